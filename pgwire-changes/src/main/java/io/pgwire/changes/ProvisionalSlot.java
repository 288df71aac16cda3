package io.pgwire.changes;

import static io.pgwire.spi.SqlStates.UNDEFINED_OBJECT;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Deadline;
import java.time.Duration;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The temporary slot of a snapshot whose durable slot does not exist yet. It is copied to that only
 * once the consumer has acknowledged, so that an unfinished snapshot never looks finished.
 *
 * <p>The consumer's thread and the receiver both use it, under its lock.
 */
final class ProvisionalSlot {
  private static final Duration RETRY_PAUSE = Duration.ofSeconds(1);

  private final Server server;
  private final ServerConnection holder;
  private final String name;
  private final String durableName;
  private final ReentrantLock lock = new ReentrantLock();
  private volatile boolean settled;
  private boolean copied;
  private volatile @Nullable Deadline nextTry;

  ProvisionalSlot(Server server, ServerConnection holder, String name, String durableName) {
    this.server = server;
    this.holder = holder;
    this.name = name;
    this.durableName = durableName;
  }

  /** Creates the durable slot on the snapshot's own connection, which must be idle. */
  void makeDurable() {
    copyOnce(() -> new Slots(holder).copy(name, holder, durableName));
  }

  /**
   * Tries that on another connection, and returns whether the slot is settled. A passing failure
   * must not cost the snapshot, so it only delays the next try.
   */
  boolean tryMakeDurable() {
    Deadline due = nextTry;
    if (settled || (due != null && !due.hasPassed())) {
      return settled;
    }
    try {
      copyOnce(
          () ->
              server.askBeside(
                  holder, connection -> new Slots(connection).copy(name, holder, durableName)));
    } catch (PgException failure) {
      boolean sourceIsGone =
          failure
              .sqlState()
              .equals(UNDEFINED_OBJECT); // with its connection, as the receiver will find
      if (!sourceIsGone && !Errors.isTransient(failure)) {
        throw failure;
      }
    }
    nextTry = Deadline.after(RETRY_PAUSE);
    return settled;
  }

  private void copyOnce(BooleanSupplier copy) {
    lock.lock();
    try {
      if (!settled && copy.getAsBoolean()) {
        copied = true;
        settled = true;
      }
    } finally {
      lock.unlock();
    }
  }

  /** Has later acknowledgements do nothing. Returns whether the durable slot was made. */
  boolean abandon() {
    lock.lock();
    try {
      settled = true;
      return copied;
    } finally {
      lock.unlock();
    }
  }

  /**
   * For a stream that is closed before it has reached the durable slot: passes on what was
   * acknowledged meanwhile.
   */
  void handOver(long acknowledged) {
    if (abandon()) {
      server.askBeside(
          holder, connection -> new Slots(connection).advance(durableName, acknowledged));
    }
  }
}
