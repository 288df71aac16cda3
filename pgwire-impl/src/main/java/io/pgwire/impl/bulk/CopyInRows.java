package io.pgwire.impl.bulk;

import static io.pgwire.spi.SqlStates.INVALID_COLUMN_REFERENCE;
import static io.pgwire.spi.SqlStates.WRONG_NUMBER_OF_PARAMETERS;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.SqlState;
import io.pgwire.impl.cache.CopyPlans;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.CallTransaction;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.query.QueryExecution;
import io.pgwire.impl.query.StaleRetry;
import io.pgwire.impl.query.StatementPreparer;
import io.pgwire.impl.query.TypeLookup;
import io.pgwire.impl.row.CopyEncoder;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.types.TypeCatalog;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Copies Java rows into a table. It starts in binary, and at the first value that needs the text
 * format it ends that COPY and goes on with a second one, so no row is read twice.
 */
public final class CopyInRows implements Consumer<@Nullable Object> {
  /** Goes through JSON because servers before version 12 have no such column. */
  private static final String GENERATED =
      """
      select attname from pg_catalog.pg_attribute a
      where attrelid = $1::pg_catalog.regclass and pg_catalog.to_jsonb(a) ->> 'attgenerated' <> ''
      """;

  /**
   * The errors for a column that has become generated, or has ceased to be, which no description
   * shows.
   */
  private static final Set<String> OTHER_COLUMNS =
      Set.of(INVALID_COLUMN_REFERENCE, WRONG_NUMBER_OF_PARAMETERS);

  /** The errors of a wait for a lock, which describing the table would only repeat. */
  private static final Set<String> BLOCKED =
      Set.of(SqlState.LOCK_NOT_AVAILABLE, SqlState.DEADLOCK_DETECTED, SqlState.QUERY_CANCELED);

  private final CopyTable target;
  private final ConnectionAccess access;
  private final DescribedStatement table;
  private final CopyPlans.Table described;
  private final TypeCatalog types;
  private final Set<String> generated;
  private @Nullable CopyEncoder encoder;
  private @Nullable CopyUpload upload;
  private long sent;
  private long copied;
  private boolean partial;

  private CopyInRows(
      CopyTable target, ConnectionAccess access, @Nullable DescribedStatement cached) {
    this.target = target;
    this.access = access;
    this.table =
        cached == null ? StatementPreparer.describeAnew(access, selectAll(target)) : cached;
    // Values are bound to these types, so their enums' labels must be up to date too.
    this.types =
        TypeLookup.resolve(
            access,
            DescribedStatement.typesOf(table.layout.fields()),
            List.of(),
            access.deadline());
    this.described =
        new CopyPlans.Table(target.quotedName(), access.changes().context(), table.layout.fields());
    this.generated =
        target.columns().isEmpty()
            ? access
                .connection()
                .schema()
                .copyPlans
                .generatedColumns(described, cached != null, this::askForGeneratedColumns)
            : Set.of();
  }

  private Set<String> askForGeneratedColumns() {
    return QueryExecution.select(access, GENERATED, target.quotedName(), access.deadline()).stream()
        .map(row -> String.valueOf(row.get(0)))
        .collect(Collectors.toSet());
  }

  /**
   * Copies all that {@code rows} gives its argument. They are pushed, as the iterator of a stream
   * would hold a whole {@code flatMap} in memory.
   */
  public static long run(
      ConnectionAccess claimed,
      CopyTable target,
      Consumer<Consumer<@Nullable Object>> rows,
      boolean rereadable) {
    // Going by the last description saves a round trip. If the table has changed since, the recheck
    // says so before the commit, and rows that can be read again are copied again.
    boolean repeatable = rereadable && !claimed.isInTransaction();
    StaleRetry retry = new StaleRetry();
    return retry.run(
        useCache -> {
          DescribedStatement cached =
              useCache && repeatable
                  ? StatementPreparer.cachedWithoutComposites(
                      claimed, selectAll(target), Sql.NO_ARGUMENTS)
                  : null;
          try {
            return attempt(claimed, target, rows, cached);
          } catch (PgException failure) {
            throw cached != null && wasStale(claimed, cached, failure)
                ? retry.again(failure)
                : failure;
          }
        });
  }

  private static boolean wasStale(
      ConnectionAccess claimed, DescribedStatement cached, PgException failure) {
    boolean rolledBack =
        failure instanceof PgServerException || failure.getClass() == PgException.class;
    return rolledBack
        && !Thread.currentThread().isInterrupted()
        && !BLOCKED.contains(failure.sqlState())
        && (OTHER_COLUMNS.contains(failure.sqlState())
            || !StatementPreparer.describeAnew(claimed, cached.sql.text())
                .layout
                .fields()
                .equals(cached.layout.fields()));
  }

  private static String selectAll(CopyTable target) {
    return "select * from " + target.quotedName();
  }

  private static long attempt(
      ConnectionAccess claimed,
      CopyTable target,
      Consumer<Consumer<@Nullable Object>> rows,
      @Nullable DescribedStatement cached) {
    CallTransaction transaction = CallTransaction.on(claimed, "a COPY", claimed.deadline());
    CopyInRows copy = null;
    try {
      copy = new CopyInRows(target, transaction.access(), cached);
      rows.accept(copy);
      ColumnRecheck recheck = new ColumnRecheck(transaction.access(), copy.table);
      copy.finishUpload(recheck);
      recheck.await();
      transaction.commit(null, claimed.deadline());
      return copy.copied;
    } catch (Throwable failure) {
      if (copy != null && copy.upload != null) {
        copy.upload.abort();
      }
      transaction.rollBack(copy != null && copy.partial);
      throw failure;
    }
  }

  @Override
  public void accept(@Nullable Object row) {
    if (encoder == null) {
      encoder =
          access
              .connection()
              .schema()
              .copyPlans
              .encoder(
                  new CopyPlans.Shape(
                      described,
                      generated,
                      target.columns(),
                      row == null ? null : row.getClass(),
                      types.identityFor(DescribedStatement.typesOf(table.layout.fields()))),
                  () ->
                      CopyEncoder.of(
                          table.layout.fields(), generated, target.columns(), row, types));
    }
    CopyUpload current = upload == null ? start(encoder, encoder.hasBinaryForm()) : upload;
    while (!write(encoder, row, current.isBinary(), current.buffer())) {
      finishUpload(null);
      current = start(encoder, false);
    }
    sent++;
    current.rowWritten();
  }

  private boolean write(CopyEncoder encoder, @Nullable Object row, boolean binary, Buffer out) {
    try {
      if (binary) {
        return encoder.writeBinary(row, out);
      }
      encoder.writeText(row, out);
      return true;
    } catch (PgException refused) {
      throw Failures.atIndex(sent, refused);
    }
  }

  private CopyUpload start(CopyEncoder encoder, boolean binary) {
    List<String> columns = encoder.columnNames();
    if (columns.isEmpty()) {
      throw new PgException("42601", "there is no column to copy into; use INSERT DEFAULT VALUES");
    }
    upload = new CopyUpload(access, target, columns, binary, sent);
    return upload;
  }

  private void finishUpload(@Nullable ColumnRecheck sameFlight) {
    if (upload != null && upload.hasRows()) {
      partial = true;
      copied += upload.finish(sameFlight);
    }
    upload = null;
  }
}
