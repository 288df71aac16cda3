package io.pgwire.impl.bulk;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.cache.DescribedStatement;
import io.pgwire.impl.connection.CallTransaction;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.Failures;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.ServerStatement;
import io.pgwire.impl.exchange.Batch;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.query.Arguments;
import io.pgwire.impl.query.StaleRetry;
import io.pgwire.impl.query.StatementPreparer;
import io.pgwire.impl.row.NamedArguments;
import io.pgwire.impl.row.Parameters;
import io.pgwire.impl.sql.NamedSql;
import io.pgwire.impl.sql.Sql;
import java.util.BitSet;
import java.util.Collection;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Encodes the rows of a batch, piece by piece. Each row is bound to the form of the statement that
 * suits it. A form that turns up midway cannot be described under the batch's one Sync, so the
 * batch then goes on as an explicit transaction.
 */
public final class BatchRunner {
  /** Small, so that the server starts early and works while the next piece is encoded. */
  private static final int FIRST_PIECE_SIZE = 4 * 1024;

  private static final int PIECE_SIZE = 32 * 1024;

  private final ConnectionAccess claimed;
  private final String text;
  private final @Nullable NamedSql named;
  private boolean useCache;
  private ConnectionAccess access;
  private StatementPreparer preparer;

  /** Set once the batch has needed a second Sync. */
  private @Nullable CallTransaction transaction;

  private Batch batch = new Batch();
  private @Nullable Uploader uploader;
  private @Nullable DescribedStatement statement;

  /** The parameters that are sent with no type. */
  private BitSet untyped = new BitSet();

  private @Nullable ServerStatement prepared;
  private Buffer piece = new Buffer(FIRST_PIECE_SIZE + 512);
  private long encoded;
  private long answered;
  private long affected;
  private boolean started;
  private boolean takesNoArguments;

  private BatchRunner(
      ConnectionAccess claimed, String text, @Nullable NamedSql named, boolean useCache) {
    this.claimed = claimed;
    this.access = claimed;
    this.text = text;
    this.named = named;
    this.useCache = useCache;
    this.preparer = new StatementPreparer(claimed, useCache);
  }

  /** Returns the rows affected, after telling {@code size} how many rows each attempt has taken. */
  public static long run(
      ConnectionAccess claimed,
      String text,
      @Nullable NamedSql named,
      Iterable<?> rows,
      LongConsumer size) {
    StaleRetry retry = new StaleRetry();
    return retry.run(
        useCache -> {
          // Only a collection can surely be read twice, as is needed if the cached statement is
          // stale.
          BatchRunner runner =
              new BatchRunner(claimed, text, named, useCache && rows instanceof Collection);
          try {
            return runner.run(rows);
          } catch (PgException failure) {
            throw runner.mayBeStale(failure) ? retry.again(failure) : failure;
          } finally {
            size.accept(runner.encoded);
          }
        });
  }

  private long run(Iterable<?> rows) {
    try {
      for (Object row : rows) {
        add(row);
      }
      if (encoded == 0) {
        preparer.firstForm(text, Sql.NO_ARGUMENTS, access.deadline()); // reports bad SQL
        return 0;
      }
      affected += flush().finish();
    } catch (Throwable failure) {
      if (uploader != null) {
        uploader.abort();
      }
      if (transaction != null) {
        transaction.rollBack(true);
      }
      throw failure;
    }
    if (transaction != null) {
      transaction.commit(null, claimed.deadline());
    }
    return affected;
  }

  private void add(@Nullable Object row) {
    if (named != null && encoded == 0) {
      Arguments.warnOfSlices(named, row);
    }
    @Nullable Object[] values;
    try {
      values =
          named == null || named.names().isEmpty()
              ? positional(row)
              : NamedArguments.of(named.names(), row);
    } catch (PgException refused) {
      throw Failures.atIndex(encoded, refused);
    }
    while (!tryEncode(values)) {
      useCache = false;
      preparer = new StatementPreparer(access, false);
    }
    encoded++;
  }

  /** SQL that names nothing ignores a record or a Map, as it does for one call. */
  private @Nullable Object[] positional(@Nullable Object row) {
    if (encoded == 0) {
      takesNoArguments = claimed.connection().scan(text).highestParameter() == 0;
    }
    return takesNoArguments && NamedArguments.isSource(row)
        ? Sql.NO_ARGUMENTS
        : Parameters.valuesOf(row);
  }

  /**
   * Returns false if the values do not fit a cached statement, whose column may be wider by now.
   */
  private boolean tryEncode(@Nullable Object[] values) {
    DescribedStatement suited = statementFor(values);
    claimed.policy().checkStatement(suited.sql, values);
    claimed.policy().checkSequenceState(suited.sql);
    boolean same = suited.equals(statement);
    BitSet needed = same ? suited.untypedFor(values, untyped) : suited.untypedFor(values);
    boolean switches = !same || !needed.equals(untyped);
    if (piece.size() >= (started ? PIECE_SIZE : FIRST_PIECE_SIZE)
        || (switches && piece.size() > 0)) {
      flush();
    }
    if (switches) {
      statement = suited;
      untyped = needed;
      prepared = suited.preparedWith(needed);
    }
    int size = piece.size();
    try {
      int mark = piece.beginValue();
      suited.encode(values, untyped, piece);
      piece.endValue(mark);
      return true;
    } catch (PgException refused) {
      piece.truncate(size);
      if (!useCache) {
        throw Failures.atIndex(encoded, refused);
      }
      return false;
    }
  }

  private DescribedStatement statementFor(@Nullable Object[] values) {
    DescribedStatement known = preparer.withoutRoundTrip(text, values);
    if (known != null) {
      return known;
    }
    if (uploader != null) {
      pause();
    }
    try {
      return preparer.statement(text, values, access.deadline());
    } catch (PgServerException refused) {
      throw encoded == 0 ? refused : Failures.atIndex(encoded, refused);
    }
  }

  /** Waits for the answers so far, and keeps their work uncommitted. */
  private void pause() {
    Uploader sending = flush();
    uploader = null;
    if (access.isInTransaction()) {
      affected += sending.finish();
      transaction =
          transaction == null
              ? CallTransaction.on(access, "a batch", access.deadline())
              : transaction;
    } else {
      try {
        affected += sending.finish(batch.finishWithoutCommit(), null);
        transaction = CallTransaction.adopt(claimed, "a batch", claimed.deadline());
      } catch (RuntimeException | Error failure) {
        claimed.cleanUp(new EndTransaction(false)); // its BEGIN may have run
        throw failure;
      }
      access = transaction.access();
      preparer = new StatementPreparer(access, useCache);
    }
    answered = encoded;
    batch = new Batch();
  }

  private Uploader flush() {
    DescribedStatement bound = requireNonNull(statement);
    if (uploader == null) {
      long first = answered;
      uploader =
          new Uploader(
              access,
              batch,
              bound.sql,
              exchange -> exchange.failedIndex() < 0 ? -1 : first + exchange.failedIndex());
    }
    started = true;
    uploader.send(batch.piece(requireNonNull(prepared), piece));
    piece = new Buffer(piece.size() < FIRST_PIECE_SIZE ? 256 : PIECE_SIZE + 512);
    return uploader;
  }

  /** Whether the batch failed before any row ran, in a way that a new description may mend. */
  private boolean mayBeStale(PgException failure) {
    if (statement == null || !preparer.usedCache()) {
      return false;
    }
    return failure instanceof PgServerException rejection
        && started
        && answered == 0
        && batch.failedToBind()
        && StaleRetry.evictIfStale(claimed, statement, true, rejection.serverMessage())
        && !claimed.isInTransaction();
  }
}
