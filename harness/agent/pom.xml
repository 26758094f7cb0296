<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.baddir</groupId>
    <artifactId>baddir-parent</artifactId>
    <version>0.1.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>baddir-agent</artifactId>
  <description>A JVM agent that puts a faulty disk under any QEMU that the JVM starts</description>

  <dependencies>
    <dependency><groupId>dev.baddir</groupId><artifactId>baddir-core</artifactId></dependency>
    <dependency><groupId>net.bytebuddy</groupId><artifactId>byte-buddy</artifactId><version>1.18.17</version></dependency>
    <dependency><groupId>com.fasterxml.jackson.core</groupId><artifactId>jackson-core</artifactId></dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-shade-plugin</artifactId>
        <executions>
          <execution>
            <goals><goal>shade</goal></goals>
            <configuration>
              <outputFile>${project.build.directory}/baddir-agent.jar</outputFile>
              <createDependencyReducedPom>false</createDependencyReducedPom>
              <!-- Of core, only triage and aiming by structure are used: no SSH, no reports. -->
              <artifactSet>
                <includes>
                  <include>dev.baddir:*</include>
                  <include>net.bytebuddy:byte-buddy</include>
                  <include>com.fasterxml.jackson.core:jackson-core</include>
                  <include>org.tukaani:xz</include>
                  <include>net.fornwall:jelf</include>
                  <include>org.apache.commons:commons-compress</include>
                  <include>org.apache.commons:commons-lang3</include>
                  <include>commons-io:commons-io</include>
                  <include>org.zeroturnaround:zt-exec</include>
                  <include>org.slf4j:slf4j-api</include>
                  <include>com.github.luben:zstd-jni</include>
                </includes>
                <excludes><exclude>dev.baddir:baddir-vm-images</exclude></excludes>
              </artifactSet>
              <filters>
                <filter>
                  <artifact>*:*</artifact>
                  <excludes>
                    <exclude>**/module-info.class</exclude>
                    <exclude>META-INF/MANIFEST.MF</exclude>
                    <exclude>META-INF/maven/**</exclude>
                    <exclude>META-INF/services/**</exclude>
                    <exclude>META-INF/versions/**</exclude>
                  </excludes>
                </filter>
                <filter>
                  <!-- The image reader links against these classes. Native code cannot be relocated. -->
                  <artifact>com.github.luben:zstd-jni</artifact>
                  <includes><include>com/**</include></includes>
                </filter>
              </filters>
              <!-- The jar joins a stranger's class path, which may hold any of these, baddir too. -->
              <relocations>
                <relocation>
                  <pattern>dev.baddir</pattern>
                  <shadedPattern>dev.baddir.agent.shaded.baddir</shadedPattern>
                  <excludes><exclude>dev.baddir.agent.**</exclude></excludes>
                </relocation>
                <relocation><pattern>net.bytebuddy</pattern><shadedPattern>dev.baddir.agent.shaded.bytebuddy</shadedPattern></relocation>
                <relocation><pattern>com.fasterxml.jackson</pattern><shadedPattern>dev.baddir.agent.shaded.jackson</shadedPattern></relocation>
                <relocation><pattern>org.apache.commons</pattern><shadedPattern>dev.baddir.agent.shaded.commons</shadedPattern></relocation>
                <relocation><pattern>org.zeroturnaround</pattern><shadedPattern>dev.baddir.agent.shaded.exec</shadedPattern></relocation>
                <relocation><pattern>net.fornwall.jelf</pattern><shadedPattern>dev.baddir.agent.shaded.jelf</shadedPattern></relocation>
                <relocation><pattern>org.slf4j</pattern><shadedPattern>dev.baddir.agent.shaded.slf4j</shadedPattern></relocation>
                <relocation><pattern>org.tukaani.xz</pattern><shadedPattern>dev.baddir.agent.shaded.xz</shadedPattern></relocation>
                <relocation><pattern>com.github.luben.zstd</pattern><shadedPattern>dev.baddir.agent.shaded.zstd</shadedPattern></relocation>
              </relocations>
              <transformers>
                <transformer implementation="org.apache.maven.plugins.shade.resource.ServicesResourceTransformer"/>
                <transformer implementation="org.apache.maven.plugins.shade.resource.ApacheNoticeResourceTransformer"/>
                <transformer implementation="org.apache.maven.plugins.shade.resource.AppendingTransformer">
                  <resource>META-INF/LICENSE</resource>
                </transformer>
                <transformer implementation="org.apache.maven.plugins.shade.resource.ManifestResourceTransformer">
                  <manifestEntries>
                    <Premain-Class>dev.baddir.agent.Agent</Premain-Class>
                    <Agent-Class>dev.baddir.agent.Agent</Agent-Class>
                    <Can-Retransform-Classes>true</Can-Retransform-Classes>
                    <Implementation-Version>${project.version}</Implementation-Version>
                  </manifestEntries>
                </transformer>
              </transformers>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <systemPropertyVariables>
            <agent.jar>${project.build.directory}/baddir-agent.jar</agent.jar>
          </systemPropertyVariables>
        </configuration>
        <executions>
          <execution><goals><goal>integration-test</goal><goal>verify</goal></goals></execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
