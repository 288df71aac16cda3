package io.pgwire.test;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Row;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.cache.UninferableStatement;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.query.Arguments;
import io.pgwire.impl.query.QueryExecution;
import io.pgwire.impl.query.StatementPreparer;
import io.pgwire.impl.row.Misfits;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.sql.Sql.Trait;
import io.pgwire.impl.sql.SqlPolicy;
import io.pgwire.impl.types.PgType;
import io.pgwire.impl.types.Records;
import io.pgwire.impl.types.TypeChoice;
import java.lang.invoke.MethodType;
import java.lang.reflect.MalformedParameterizedTypeException;
import java.lang.reflect.RecordComponent;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Does for one statement all that a call does before it sends it: the server describes it, the
 * arguments are encoded, and the reader of its rows is built.
 */
final class DryRun {
  /** What the first run would throw. */
  final List<String> failures = new ArrayList<>();

  /** What could not be checked. */
  final List<String> doubts = new ArrayList<>();

  final List<String> warnings = new ArrayList<>();

  private final ConnectionAccess access;
  private final RunTimeObjects runTimeObjects;
  private final String text;
  private boolean isDescribed;

  DryRun(ConnectionAccess access, RunTimeObjects runTimeObjects, String text) {
    this.access = access;
    this.runTimeObjects = runTimeObjects;
    this.text = text;
  }

  /** Whether the server has accepted the statement. */
  boolean isDescribed() {
    return isDescribed;
  }

  /** Takes the varargs or one row of a batch, and a null class if that of the rows is not known. */
  void run(Call call, Fact arguments, @Nullable Class<?> rowClass, boolean needsARow) {
    List<Sample> samples = null;
    try {
      Sql sql = access.connection().scanWithNames(text);
      List<String> names = sql.parameterNames();
      boolean hasParameters = sql.highestParameter() > 0;
      samples =
          call.isBatch
              ? SampleArguments.ofRow(arguments, names, hasParameters)
              : SampleArguments.ofVarargs(arguments, names, hasParameters);
      // What set_config leaves behind depends on its last argument.
      if (call.isOnPool() && !(hasParameters && sql.functions().contains("set_config"))) {
        SqlPolicy.POOLED.checkSessionState(sql, Sql.NO_ARGUMENTS);
        SqlPolicy.POOLED.checkSequenceState(sql);
      }
      if (sql.has(Trait.INDIRECT)) {
        doubts.add("it uses a cursor or a prepared statement of its session");
        return;
      }
      DescribedStatement statement = describe(sql, samples, call.isBatch);
      isDescribed = true;
      if (samples != null) {
        checkArguments(statement, samples);
      } else if (hasParameters) {
        doubts.add(
            call.isBatch
                ? "the class of its rows is not known"
                : "its arguments are put together at run time");
      }
      if (sql.has(Trait.UTILITY) && !sql.has(Trait.WRITES) && statement.layout.fields().isEmpty()) {
        doubts.add("the server checks only the syntax of such a command");
      }
      boolean knowsTypes = !hasParameters || areKnown(samples);
      if (rowClass != null && !knowsTypes && hasComputedColumn(statement)) {
        checkNames(statement, rowClass);
      } else {
        checkRows(statement, rowClass);
      }
      if (needsARow
          && statement.layout.fields().isEmpty()
          && sql.has(Trait.WRITES)
          && !sql.has(Trait.UTILITY)) {
        failures.add(
            "one() needs a row, but the statement returns none; add RETURNING, or call execute()");
      }
    } catch (PgException refusal) {
      note(refusal, areKnown(samples));
    } catch (LinkageError
        | TypeNotPresentException
        | MalformedParameterizedTypeException unloadable) {
      doubts.add("a class that it uses cannot be loaded: " + unloadable);
    }
  }

  private static boolean areKnown(@Nullable List<Sample> samples) {
    return samples != null && samples.stream().allMatch(Sample::isKnown);
  }

  private DescribedStatement describe(Sql sql, @Nullable List<Sample> samples, boolean isBatch) {
    @Nullable Object[] values =
        samples == null
            ? new Object[sql.highestParameter()]
            : samples.stream().map(Sample::value).toArray();
    if (!isBatch) {
      Arguments.refuseQuestionMarks(sql.text(), values);
    }
    return new StatementPreparer(access, false).statement(text, values, access.deadline());
  }

  private void note(PgException refusal, boolean knowsArguments) {
    String state = refusal.sqlState();
    boolean isAboutTheStatement =
        refusal instanceof PgServerException
            ? !state.matches("(08|40|53|55P03|57|58).*")
            : refusal.getClass() == PgException.class && !state.startsWith("08");
    if (!isAboutTheStatement) {
      throw refusal;
    } else if (!knowsArguments
        && !isDescribed
        && refusal instanceof PgServerException server
        && dependsOnArguments(server)) {
      doubts.add("the server needs the types of its arguments, which are not known");
    } else {
      runTimeObjects
          .explain(text, refusal)
          .ifPresentOrElse(doubts::add, () -> failures.add(String.valueOf(refusal.getMessage())));
    }
  }

  /** A function of which there is none by that name is missing whatever the arguments. */
  private boolean dependsOnArguments(PgServerException refusal) {
    Matcher function =
        Pattern.compile("function (?:\\S+\\.)?([^\\s(]+)\\(")
            .matcher(refusal.serverMessage().message());
    return UninferableStatement.mayExplain(access.connection().scanWithNames(text), refusal)
        && !(function.lookingAt()
            && select("select from pg_catalog.pg_proc where proname = $1", function.group(1))
                .isEmpty());
  }

  /** Each is encoded alone, so that one which only its sample fails does not hide the next. */
  private void checkArguments(DescribedStatement statement, List<Sample> samples) {
    statement.bind(new Object[samples.size()], 0); // refuses a wrong count
    for (int i = 0; i < samples.size(); i++) {
      Sample sample = samples.get(i);
      @Nullable Object[] values = new Object[samples.size()];
      values[i] = sample.value();
      try {
        if (!isLeftToUsersCode(sample, statement.parameters.type(i))) {
          statement.bind(values, 0);
          if (!sample.isKnown()) {
            doubts.add(
                "the class of the argument for "
                    + Misfits.nameOf(statement.sql, i)
                    + " is not known");
          }
        }
      } catch (PgException refusal) {
        if (refusal.sqlState().equals(ValueException.MISMATCH) && refusal.getCause() == null) {
          note(sample.namingForeign(refusal), true);
        }
      } catch (RuntimeException ofACodec) {
        // It need not take a sample, only the application's values.
      }
    }
  }

  private static boolean isLeftToUsersCode(Sample sample, PgType type) {
    Class<?> foreign = sample.foreign();
    PgType element = TypeChoice.elementOf(type);
    return (type.hasJsonHook() && !(sample.value() instanceof byte[]))
        || (foreign != null
            && Stream.concat(type.custom().stream(), element.custom().stream())
                .anyMatch(
                    codec ->
                        codec.javaType().isAssignableFrom(foreign)
                            || foreign.isAssignableFrom(codec.javaType())))
        || (!sample.isKnown() && !type.custom().isEmpty());
  }

  private static boolean hasComputedColumn(DescribedStatement statement) {
    return statement.prepared.columns().stream().anyMatch(column -> column.tableOid() == 0);
  }

  /**
   * A computed column may take its type from an argument whose class is not known, which is listed
   * already.
   */
  private void checkNames(DescribedStatement statement, Class<?> rowClass) {
    try {
      checkRows(statement, rowClass);
    } catch (PgException misfit) {
      // A lone column could also be a whole record.
      if (!misfit.sqlState().equals(ValueException.MISMATCH)
          && statement.layout.fields().size() > 1) {
        throw misfit;
      }
    }
  }

  private void checkRows(DescribedStatement statement, @Nullable Class<?> rowClass) {
    if (rowClass == null) {
      doubts.add("the class that its rows are read as is not known");
      return;
    }
    var unused = statement.layout.reader(rowClass);
    List<Field> columns = statement.prepared.columns();
    if (rowClass.isPrimitive()) {
      warnIfNullable(columns.getFirst(), "it is read as " + rowClass, rowClass);
    } else if (rowClass.isRecord()) {
      List<String> names = columns.stream().map(Field::name).toList();
      for (RecordComponent component : rowClass.getRecordComponents()) {
        if (component.getType().isPrimitive()) {
          Records.matches(component.getName(), names)
              .forEach(
                  index ->
                      warnIfNullable(
                          columns.get(index),
                          Records.label(component) + " is " + component.getType(),
                          component.getType()));
        }
      }
    }
  }

  /**
   * Goes only by the column's declaration. That of a view says nothing, and an outer join or an
   * expression is not seen.
   */
  private void warnIfNullable(Field column, String problem, Class<?> primitive) {
    String nullable =
        """
        select from pg_catalog.pg_attribute a
          join pg_catalog.pg_class c on c.oid = a.attrelid join pg_catalog.pg_type t on t.oid = a.atttypid
        where a.attrelid = ($1::int8[])[1]::oid and a.attnum = ($1::int8[])[2] and c.relkind in ('r', 'p') and not a.attnotnull and not t.typnotnull""";
    if (column.tableOid() != 0
        && !select(
                nullable,
                new long[] {Integer.toUnsignedLong(column.tableOid()), column.columnNumber()})
            .isEmpty()) {
      warnings.add(
          "column \"%s\" may be NULL, but %s; use %s, or make the column NOT NULL"
              .formatted(
                  column.name(),
                  problem,
                  MethodType.methodType(primitive).wrap().returnType().getSimpleName()));
    }
  }

  private List<Row> select(String sql, Object argument) {
    return QueryExecution.select(access, sql, argument, access.deadline());
  }
}
