<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.baddir</groupId>
    <artifactId>baddir-parent</artifactId>
    <version>0.1.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>baddir-filesystems</artifactId>
  <description>What the bytes mean: partition tables, UFS, and the pointers of ext3 and NTFS</description>

  <dependencies>
    <dependency><groupId>dev.baddir</groupId><artifactId>baddir-disk</artifactId></dependency>
    <dependency><groupId>com.fasterxml.jackson.core</groupId><artifactId>jackson-databind</artifactId><scope>test</scope></dependency>
  </dependencies>
</project>
