package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;
import static java.util.Objects.requireNonNull;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.protocol.Frontend;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A prepared statement on one connection. It can run once a {@code Describe} of it has succeeded.
 *
 * <p>It is described with no name, and a later run parses it under one, with every type declared.
 * PgBouncer shares named statements by their text and declared types, so it would describe one as
 * it was before a migration. Until it has its name, it is parsed with each run, in the same round
 * trip.
 */
public final class ServerStatement {
  private static final String STAY_ON_PRIMARY = "/*NO LOAD BALANCE*/ ";

  private final String sql;
  private final StatementNames names;

  /** The types to declare, with 0 for one to infer; after the Describe, the types of all. */
  private List<Integer> parameterTypes;

  private List<Field> columns = List.of();

  /** The name that it has or may get; empty if it never will. */
  private volatile byte[] name;

  private final AtomicReference<@Nullable ServerStatement> onPrimary = new AtomicReference<>();

  // These two belong to whichever thread has the write buffer, so no Bind follows a Close.
  private int runsBeforeName;
  private boolean mayBeOnServer;

  /** The last exchange that has tried to name it, until one has succeeded. */
  private volatile @Nullable Exchange naming;

  /** Set by the reader once the server has it, as described, under its name. */
  private volatile boolean named;

  ServerStatement(
      String sql,
      List<Integer> parameterTypes,
      StatementNames names,
      byte[] name,
      int runsBeforeName) {
    this.sql = sql;
    this.parameterTypes = parameterTypes;
    this.names = names;
    this.name = name;
    this.runsBeforeName = runsBeforeName;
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

  /** Takes what ParameterDescription says. */
  public void setParameterTypes(List<Integer> described) {
    parameterTypes = described;
  }

  /** Takes what RowDescription says. */
  public void setColumns(List<Field> described) {
    columns = described;
  }

  /** Returns it with some types left to the server, which must therefore parse it for each run. */
  public ServerStatement withUntyped(String text, BitSet parameters) {
    List<Integer> types = new ArrayList<>(parameterTypes);
    parameters.stream().forEach(index -> types.set(index, 0));
    return variant(text, types, UNNAMED);
  }

  /**
   * Returns it with a comment that keeps Pgpool-II from sending it to a standby. An error there
   * would not stop a COMMIT that is on its way to the primary.
   */
  public ServerStatement onPrimary() {
    if (onPrimary.get() == null) {
      onPrimary.compareAndSet(
          null,
          variant(
              STAY_ON_PRIMARY + sql,
              parameterTypes,
              name.length == 0 ? UNNAMED : names.nextName()));
    }
    ServerStatement twin = requireNonNull(onPrimary.get());
    // After the Close, nothing would free a twin that got a name.
    return name.length == 0 ? variant(twin.sql, parameterTypes, UNNAMED) : twin;
  }

  private ServerStatement variant(String text, List<Integer> types, byte[] laterName) {
    ServerStatement variant = new ServerStatement(text, types, names, laterName, runsBeforeName);
    variant.columns = columns;
    return variant;
  }

  /** Whether a run needs no Parse. */
  public boolean isNamed() {
    return named && name.length > 0;
  }

  /** Returns the name to bind or describe if it {@link #isNamed}. */
  public byte[] name() {
    return name;
  }

  /**
   * Whether a run must ask for its columns. Behind a pooler it may have been parsed again on
   * another backend, with no sign.
   */
  public boolean mayHaveOtherColumns() {
    return !columns.isEmpty() && names.areBehindPooler();
  }

  /** Writes the Parse for a run of a statement that is not named, and returns the name to bind. */
  public byte[] parse(Buffer out, Exchange run) {
    Exchange earlier = naming;
    if (runsBeforeName > 0) {
      runsBeforeName--;
    } else if (name.length > 0 && (earlier == null || earlier.hasEnded()) && !named) {
      if (mayBeOnServer) {
        Frontend.closeStatement(out, name);
      }
      mayBeOnServer = true;
      naming = run;
      Frontend.parse(out, name, textForName(), parameterTypes);
      return name;
    }
    Frontend.parse(out, UNNAMED, sql, parameterTypes);
    return UNNAMED;
  }

  /** A pooler's own statement with the columns from before a migration must not pass for this. */
  private String textForName() {
    return mayHaveOtherColumns()
        ? sql + "\n/* columns " + Integer.toHexString(columns.hashCode()) + " */"
        : sql;
  }

  /** Whether a run has tried to name it, and none has succeeded. */
  public boolean failedToTakeName() {
    ServerStatement twin = onPrimary.get();
    return naming != null || (twin != null && twin.failedToTakeName());
  }

  /** Takes the columns that the Parse under its name has found. */
  public void parsedWith(List<Field> found) {
    boolean same = found.size() == columns.size();
    for (int i = 0; same && i < found.size(); i++) {
      Field field = found.get(i);
      same =
          columns
              .get(i)
              .equals(new Field(field.name(), field.typeOid(), field.typeModifier(), false));
    }
    if (same) {
      named = true;
      naming = null;
    }
  }

  /** Frees the statement on the server. Later runs parse it anew. */
  void close(Buffer out) {
    if (mayBeOnServer && name.length > 0) {
      Frontend.closeStatement(out, name);
    }
    name = UNNAMED;
    ServerStatement twin = onPrimary.get();
    if (twin != null) {
      twin.close(out);
    }
  }
}
