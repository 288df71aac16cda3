package io.pgwire.impl.engine;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.protocol.Frontend;
import java.util.List;

/** A statement of one connection. It can be run once a {@link Describe} of it has succeeded. */
public final class Prepared {
  final String sql;

  /** Only the writer reads or changes this, so a Bind can never follow the Close of its name. */
  byte[] name;

  List<Integer> parameterTypes = List.of();
  List<Field> columns = List.of();

  Prepared(String sql, byte[] name) {
    this.sql = sql;
    this.name = name;
  }

  public List<Integer> parameterTypes() {
    return parameterTypes;
  }

  public List<Field> columns() {
    return columns;
  }

  boolean isNamed() {
    return name.length > 0;
  }

  /** Writes a Parse unless the server still has the statement, and returns whether it did. */
  boolean parseIfUnnamed(Buffer out) {
    if (!isNamed()) {
      Frontend.parse(out, name, sql, parameterTypes);
    }
    return !isNamed();
  }
}
