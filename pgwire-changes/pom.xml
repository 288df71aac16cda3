<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.pgwire</groupId>
    <artifactId>pgwire-parent</artifactId>
    <version>0.3.0</version>
  </parent>

  <artifactId>pgwire-changes</artifactId>
  <name>pgwire-changes</name>
  <description>Typed streams of a database's changes, by logical replication.</description>

  <dependencies>
    <dependency>
      <groupId>io.pgwire</groupId>
      <artifactId>pgwire-impl</artifactId>
    </dependency>
    <dependency>
      <groupId>io.pgwire</groupId>
      <artifactId>pgwire-internal-fixtures</artifactId>
      <scope>test</scope>
    </dependency>
    <!-- scripts/fuzz runs it. The target is a plain method, and uses none of its types. -->
    <dependency>
      <groupId>com.code-intelligence</groupId>
      <artifactId>jazzer</artifactId>
      <version>${jazzer.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
