package io.pgwire.changes;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import java.util.concurrent.locks.ReentrantLock;

/**
 * The temporary slot of a snapshot whose durable slot does not exist yet. It is copied to that only
 * once the consumer has acknowledged, so that an unfinished snapshot never looks finished.
 *
 * <p>The consumer's thread and the receiver both use it, under its lock.
 */
final class ProvisionalSlot {
  private final Server server;
  private final ServerConnection holder;
  private final String name;
  private final String durableName;
  private final ReentrantLock lock = new ReentrantLock();
  private volatile boolean settled;
  private boolean copied;

  ProvisionalSlot(Server server, ServerConnection holder, String name, String durableName) {
    this.server = server;
    this.holder = holder;
    this.name = name;
    this.durableName = durableName;
  }

  String name() {
    return name;
  }

  /** Creates the durable slot, unless that is done or this was abandoned. */
  void makeDurable() {
    if (settled) {
      return;
    }
    lock.lock();
    try {
      if (!settled) {
        server.askBeside(holder, connection -> new Slots(connection).copy(name, durableName));
        copied = true;
        settled = true;
      }
    } catch (PgServerException refusal) {
      boolean sourceIsGone = refusal.sqlState().equals("42704");
      throw sourceIsGone
          ? new PgException(
              Errors.CONNECTION_FAILURE, "the snapshot's connection was lost", refusal)
          : refusal;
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
