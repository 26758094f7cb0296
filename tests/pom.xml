<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.baddir</groupId>
    <artifactId>baddir-parent</artifactId>
    <version>0.1.0</version>
    <relativePath>../pom.xml</relativePath>
  </parent>

  <artifactId>baddir-tests</artifactId>
  <description>End-to-end suites and benchmarks</description>

  <dependencies>
    <dependency><groupId>dev.baddir</groupId><artifactId>baddir-junit</artifactId><scope>test</scope></dependency>
    <dependency><groupId>dev.baddir</groupId><artifactId>baddir-cli</artifactId><scope>test</scope></dependency>
    <dependency><groupId>dev.baddir</groupId><artifactId>baddir-testcontainers</artifactId><scope>test</scope></dependency>
    <dependency><groupId>com.tngtech.archunit</groupId><artifactId>archunit</artifactId><version>1.4.1</version><scope>test</scope></dependency>
    <dependency><groupId>org.junit.platform</groupId><artifactId>junit-platform-testkit</artifactId><scope>test</scope></dependency>
    <dependency><groupId>org.openjdk.jmh</groupId><artifactId>jmh-core</artifactId><version>1.37</version><scope>test</scope></dependency>
  </dependencies>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <excludedGroups>nightly</excludedGroups>
  </properties>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <configuration>
          <proc combine.self="override"/>
          <annotationProcessorPaths>
            <path><groupId>org.openjdk.jmh</groupId><artifactId>jmh-generator-annprocess</artifactId><version>1.37</version></path>
          </annotationProcessorPaths>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-jar-plugin</artifactId>
        <configuration><skipIfEmpty>true</skipIfEmpty></configuration>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <executions>
          <execution><goals><goal>integration-test</goal><goal>verify</goal></goals></execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>nightly</id>
      <properties>
        <excludedGroups/>
        <baddir.guest>freebsd-current</baddir.guest>
        <baddir.kernel>https://artifact.ci.freebsd.org/snapshot/main/latest/amd64/amd64/kernel.txz</baddir.kernel>
        <baddir.nightly.minutes>30</baddir.nightly.minutes>
        <baddir.nightly.folder>${maven.multiModuleProjectDirectory}/baddir-out/nightly</baddir.nightly.folder>
      </properties>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-failsafe-plugin</artifactId>
            <configuration>
              <groups>nightly</groups>
              <systemPropertyVariables>
                <baddir.requireGuest>true</baddir.requireGuest>
                <baddir.guest>${baddir.guest}</baddir.guest>
                <baddir.kernel>${baddir.kernel}</baddir.kernel>
                <baddir.nightly.minutes>${baddir.nightly.minutes}</baddir.nightly.minutes>
                <baddir.nightly.folder>${baddir.nightly.folder}</baddir.nightly.folder>
              </systemPropertyVariables>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
