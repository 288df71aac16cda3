package io.pgwire.impl.client;

import io.pgwire.PgNotSentException;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.query.AsyncCall;
import java.time.Duration;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A connection, a pool or a transaction with another default timeout. */
final class TimeoutView extends AbstractQueryable {
  private final AbstractQueryable handle;

  TimeoutView(AbstractQueryable handle, Duration timeout) {
    super(handle.settings, handle.schema, timeout);
    this.handle = handle;
  }

  @Override
  AbstractQueryable withoutTimeoutView() {
    return handle;
  }

  @Override
  public <T extends @Nullable Object> T withAccess(
      Deadline deadline, Function<ConnectionAccess, T> work) {
    return handle.withAccess(deadline, work);
  }

  @Override
  protected void startAsync(AsyncCall<?, ?> call) {
    handle.startAsync(call);
  }

  @Override
  public ConnectionAccess claim(
      String purpose, @Nullable TransactionBlock block, Deadline deadline) {
    return handle.claim(purpose, block, deadline).withTimeout(timeout);
  }

  @Override
  protected boolean mayResend(PgNotSentException failure, int attempt) {
    return handle.mayResend(failure, attempt);
  }
}
