package io.pgwire.impl.client;

import io.pgwire.impl.engine.Engine;
import io.pgwire.impl.startup.Backend;

/** One physical connection, with what lives exactly as long as it does. */
public final class Link {
  final Engine engine;
  final Settings settings;
  final Schema schema;
  final StatementCache cache;
  final Functions functions = new Functions();

  public Link(Backend backend, Settings settings, Schema schema, Engine.Listener listener) {
    this.engine = new Engine(backend, settings.cancelTimeout(), listener);
    this.settings = settings;
    this.schema = schema;
    this.cache = new StatementCache(settings.statementCacheSize(), engine.statements(), schema);
  }

  public Engine engine() {
    return engine;
  }

  Sql scan(String sql) {
    return Sql.scan(sql, engine.parameters().standardStrings());
  }
}
