package io.pgwire.impl.client;

import io.pgwire.PgNotSentException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.TransactionBlock;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A connection, a pool or a transaction with another default timeout. */
final class TimedView extends Source {
  private final Source handle;

  TimedView(Source handle, Duration timeout) {
    super(handle.settings, handle.schema, timeout);
    this.handle = handle;
  }

  @Override
  Source handle() {
    return handle;
  }

  @Override
  protected Session enter(Deadline deadline) {
    return handle.enter(deadline);
  }

  @Override
  protected void leave(Session session) {
    handle.leave(session);
  }

  @Override
  protected void start(AsyncCall<?, ?> call) {
    handle.start(call);
  }

  @Override
  protected Session claim(String purpose, @Nullable TransactionBlock block, Deadline deadline) {
    return handle.claim(purpose, block, deadline).withTimeout(timeout);
  }

  @Override
  protected boolean mayResend(PgNotSentException failure, int attempt) {
    return handle.mayResend(failure, attempt);
  }
}
