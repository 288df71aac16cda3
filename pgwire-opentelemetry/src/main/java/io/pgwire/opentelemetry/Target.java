package io.pgwire.opentelemetry;

import io.opentelemetry.api.common.Attributes;
import io.opentelemetry.api.common.AttributesBuilder;
import io.pgwire.PgConfig;

/** Where calls go. The host and the port may each be a list. */
record Target(String host, String port, String database) {
  static Target of(PgConfig config) {
    return new Target(
        config.option("host").orElseThrow(),
        config.option("port").orElseThrow(),
        config.option("dbname").orElseThrow());
  }

  Attributes attributes() {
    AttributesBuilder attributes =
        Attributes.builder().put("db.system.name", "postgresql").put("db.namespace", database);
    // An observer is not told which of several hosts takes a call.
    if (!host.contains(",")) {
      attributes.put("server.address", host).put("server.port", Long.parseLong(port));
    }
    return attributes.build();
  }

  @Override
  public String toString() {
    return host + ":" + port + "/" + database;
  }
}
