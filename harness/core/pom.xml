<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.baddir</groupId>
    <artifactId>baddir-parent</artifactId>
    <version>0.1.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>baddir-core</artifactId>
  <description>QEMU, the trial, campaigns, findings and reports</description>

  <dependencies>
    <dependency><groupId>dev.baddir</groupId><artifactId>baddir-filesystems</artifactId></dependency>
    <dependency><groupId>dev.baddir</groupId><artifactId>baddir-vm-images</artifactId></dependency>
    <dependency><groupId>org.zeroturnaround</groupId><artifactId>zt-exec</artifactId></dependency>
    <dependency><groupId>org.awaitility</groupId><artifactId>awaitility</artifactId></dependency>
    <dependency><groupId>org.apache.sshd</groupId><artifactId>sshd-core</artifactId><version>2.20.1</version></dependency>
    <dependency><groupId>com.fasterxml.jackson.core</groupId><artifactId>jackson-databind</artifactId></dependency>
    <dependency><groupId>com.samskivert</groupId><artifactId>jmustache</artifactId><version>1.16</version></dependency>
    <dependency><groupId>org.apache.commons</groupId><artifactId>commons-csv</artifactId><version>1.14.1</version></dependency>
    <dependency><groupId>org.apache.commons</groupId><artifactId>commons-text</artifactId><version>1.15.0</version></dependency>
    <dependency><groupId>net.fornwall</groupId><artifactId>jelf</artifactId><version>0.10.0</version></dependency>
    <dependency><groupId>org.slf4j</groupId><artifactId>slf4j-api</artifactId></dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <!-- Compiles the executor of each guest into the jar. -->
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>exec-maven-plugin</artifactId>
        <version>3.5.0</version>
        <executions>
          <execution>
            <phase>process-classes</phase>
            <goals><goal>java</goal></goals>
            <configuration>
              <mainClass>dev.baddir.internal.executor.ExecutorProgram</mainClass>
              <!-- Only that has a logger, without which SLF4J prints a warning. -->
              <classpathScope>test</classpathScope>
              <arguments><argument>${project.build.outputDirectory}/dev/baddir/internal/executor</argument></arguments>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
