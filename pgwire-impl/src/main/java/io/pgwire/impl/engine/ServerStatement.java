package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.protocol.Frontend;
import java.util.List;

/**
 * A prepared statement on one connection. It can run once a {@code Describe} of it has succeeded.
 *
 * <p>Most have a name from the start. One without is parsed anew with each run, in the same round
 * trip. A long one gets its name only with its fifth run, since a name costs the server memory.
 */
public final class ServerStatement {
  /** How often a statement that waits for its name runs without one. */
  private static final int UNNAMED_RUNS = 4;

  private final String sql;
  private final boolean namedAtOnce;

  /** Empty while it has none. Only the thread that writes uses it, so no Bind follows its Close. */
  private byte[] name;

  /** The types to declare, with 0 for one to infer; after the Describe, the types of all. */
  private List<Integer> parameterTypes;

  private List<Field> columns = List.of();

  // Like the name, these two belong to whichever thread has the write buffer.
  private byte[] laterName;
  private int runs;

  /** Set by the reader once the server has the statement, as described, under the later name. */
  private volatile boolean confirmed;

  ServerStatement(String sql, List<Integer> parameterTypes, byte[] name, byte[] laterName) {
    this.sql = sql;
    this.parameterTypes = parameterTypes;
    this.name = name;
    this.laterName = laterName;
    this.namedAtOnce = name.length > 0;
  }

  public List<Integer> parameterTypes() {
    return parameterTypes;
  }

  public List<Field> columns() {
    return columns;
  }

  public String sql() {
    return sql;
  }

  public byte[] name() {
    return name;
  }

  /** Takes what ParameterDescription says. */
  public void setParameterTypes(List<Integer> described) {
    parameterTypes = described;
  }

  /** Takes what RowDescription says. */
  public void setColumns(List<Field> described) {
    columns = described;
  }

  /** Whether its Describe parses it under a name. */
  public boolean isNamedAtOnce() {
    return namedAtOnce;
  }

  /** Whether the run that was to name it has failed. Ask once that run has ended. */
  public boolean failedToTakeName() {
    return runs > UNNAMED_RUNS && !confirmed;
  }

  public boolean isNamed() {
    return name.length > 0;
  }

  /**
   * Counts a run, and returns the name to bind. Unless it {@link #isNamed}, a Parse must precede.
   */
  public byte[] nameForRun() {
    if (isNamed() || laterName.length == 0) {
      return name;
    } else if (confirmed) {
      name = laterName;
      return name;
    }
    return runs <= UNNAMED_RUNS && ++runs > UNNAMED_RUNS ? laterName : name;
  }

  /** Takes the columns that the Parse under the later name has found. */
  public void parsedWith(List<Field> found) {
    boolean same = found.size() == columns.size();
    for (int i = 0; same && i < found.size(); i++) {
      Field field = found.get(i);
      same =
          columns
              .get(i)
              .equals(new Field(field.name(), field.typeOid(), field.typeModifier(), false));
    }
    confirmed = same;
  }

  /** Frees the statement on the server. Later runs parse it anew. */
  void close(Buffer out) {
    if (isNamed() || runs > UNNAMED_RUNS) {
      Frontend.closeStatement(out, isNamed() ? name : laterName);
    }
    name = UNNAMED;
    laterName = UNNAMED;
    runs = 0;
  }

  /** Writes a Parse unless the server has the statement. */
  public void parseIfUnnamed(Buffer out, byte[] as) {
    if (!isNamed()) {
      Frontend.parse(out, as, sql, parameterTypes);
    }
  }
}
