package io.pgwire.impl.client;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.types.CopyEncoder;
import io.pgwire.impl.types.Types;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Copies Java rows into a table. It starts in binary, and at the first value that needs the text
 * format it ends that COPY and goes on with a second one, so no row is read twice.
 */
final class CopyInRows implements Consumer<@Nullable Object> {
  /** Goes through JSON because servers before version 12 have no such column. */
  private static final String GENERATED =
      """
      select attname from pg_catalog.pg_attribute a
      where attrelid = $1::pg_catalog.regclass and pg_catalog.to_jsonb(a) ->> 'attgenerated' <> ''
      """;

  private static final String COPY_INTO_GENERATED_COLUMN = "42P10";

  private final CopyTarget target;
  private final Session session;
  private final Statement table;
  private final CopyPlans.Table described;
  private final Types types;
  private final Set<String> generated;
  private @Nullable CopyEncoder encoder;
  private @Nullable CopyUpload upload;
  private long sent;
  private long copied;
  private boolean partial;

  private CopyInRows(CopyTarget target, CopyTransaction transaction, @Nullable Statement cached) {
    this.target = target;
    this.session = transaction.session;
    this.table = cached == null ? transaction.describe(selectAll(target)) : cached;
    // Values are bound to these types, so their enums' labels must be up to date too.
    this.types =
        TypeLookup.resolve(
            session, Statement.typesOf(table.layout.fields()), List.of(), session.deadline());
    this.described =
        new CopyPlans.Table(target.quotedName(), session.namespace(), table.layout.fields());
    this.generated =
        target.columns().isEmpty()
            ? session.link.schema.copyPlans.generatedColumns(
                described, cached != null, this::askForGeneratedColumns)
            : Set.of();
  }

  private Set<String> askForGeneratedColumns() {
    return session.select(GENERATED, target.quotedName(), session.deadline()).stream()
        .map(row -> String.valueOf(row.get(0)))
        .collect(Collectors.toSet());
  }

  /**
   * Copies all that {@code rows} gives its argument. They are pushed, as the iterator of a stream
   * would hold a whole {@code flatMap} in memory.
   */
  static long run(
      Session claimed,
      CopyTarget target,
      Consumer<Consumer<@Nullable Object>> rows,
      boolean rereadable) {
    // Going by the last description saves a round trip. If the table has changed since, the recheck
    // says so before the commit, and rows that can be read again are copied again.
    Statement cached =
        rereadable && claimed.block == null
            ? claimed.cached(selectAll(target), Arguments.NONE)
            : null;
    if (cached != null) {
      try {
        return attempt(claimed, target, rows, cached);
      } catch (PgException failure) {
        if (!wasStale(claimed, cached, failure)) {
          throw failure;
        }
      }
    }
    return attempt(claimed, target, rows, null);
  }

  private static boolean wasStale(Session claimed, Statement cached, PgException failure) {
    boolean rolledBack =
        failure instanceof PgServerException || failure.getClass() == PgException.class;
    return rolledBack
        && !Thread.currentThread().isInterrupted()
        && (failure.sqlState().equals(COPY_INTO_GENERATED_COLUMN)
            || !claimed
                .prepare(cached.sql.text(), claimed.deadline())
                .layout
                .fields()
                .equals(cached.layout.fields()));
  }

  private static String selectAll(CopyTarget target) {
    return "select * from " + target.quotedName();
  }

  private static long attempt(
      Session claimed,
      CopyTarget target,
      Consumer<Consumer<@Nullable Object>> rows,
      @Nullable Statement cached) {
    CopyTransaction transaction = new CopyTransaction(claimed);
    CopyInRows copy = null;
    try {
      copy = new CopyInRows(target, transaction, cached);
      rows.accept(copy);
      CopyTransaction.Recheck recheck = transaction.new Recheck(copy.table);
      copy.finishUpload(recheck::send);
      recheck.await();
      transaction.commit();
      return copy.copied;
    } catch (Throwable failure) {

      if (copy != null && copy.upload != null) {
        copy.upload.abort();
      }
      transaction.abandon(copy != null && copy.partial);
      throw failure;
    }
  }

  @Override
  public void accept(@Nullable Object row) {
    if (encoder == null) {
      encoder =
          session.link.schema.copyPlans.encoder(
              new CopyPlans.Shape(
                  described,
                  generated,
                  target.columns(),
                  row == null ? null : row.getClass(),
                  types),
              () -> CopyEncoder.of(table.layout.fields(), generated, target.columns(), row, types));
    }
    CopyUpload current = upload == null ? start(encoder, encoder.hasBinaryForm()) : upload;
    while (!write(encoder, row, current.isBinary(), current.buffer())) {
      finishUpload(() -> {});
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
      throw Failures.inEntry(sent, refused);
    }
  }

  private CopyUpload start(CopyEncoder encoder, boolean binary) {
    List<String> columns = encoder.columnNames();
    if (columns.isEmpty()) {
      throw new PgException("42601", "there is no column to copy into; use INSERT DEFAULT VALUES");
    }
    upload = new CopyUpload(session, target, columns, binary, sent);
    return upload;
  }

  private void finishUpload(Runnable sameFlight) {
    if (upload != null && upload.hasRows()) {
      partial = true;
      copied += upload.finish(sameFlight);
    }
    upload = null;
  }
}
