package io.pgwire.changes;

import java.util.concurrent.atomic.AtomicLong;

/**
 * How far one slot's stream has been received and acknowledged, and so how far the slot may move.
 * The receiver notes what arrives, consumers acknowledge, and the {@link StatusSender} reads. It
 * takes no lock.
 */
final class Progress {
  /** What had been received at some time. */
  record Mark(long lastCommit, long received) {}

  private final boolean consumerStoresPositions;
  private final Runnable onAcknowledge;
  private final AtomicLong acknowledged = new AtomicLong();
  private final AtomicLong flushed = new AtomicLong();
  private final AtomicLong replyRequest = new AtomicLong();

  // Only the receiver writes these, and lastCommit first.
  private volatile long lastCommit;
  private volatile long received;

  Progress(boolean consumerStoresPositions, Runnable onAcknowledge) {
    this.consumerStoresPositions = consumerStoresPositions;
    this.onAcknowledge = onAcknowledge;
  }

  /** Returns the progress of a stream in which everything up to a position is done with. */
  static Progress at(long position, boolean consumerStoresPositions) {
    Progress progress = new Progress(consumerStoresPositions, () -> {});
    progress.commit(position).acknowledge();
    return progress;
  }

  /** Notes a transaction that the consumer is about to get, and returns its last event. */
  Commit commit(long end) {
    Commit commit = new Commit(end, this, new Mark(lastCommit, received));
    lastCommit = end;
    pass(end);
    return commit;
  }

  /**
   * Forgets commits that nobody has acknowledged, so the slot has not passed them. No connection
   * may be streaming.
   */
  void reset(Mark earlier) {
    received = earlier.received;
    lastCommit = earlier.lastCommit;
  }

  /** Notes that the server has nothing more to send before a position. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // there is one writer
  void pass(long position) {
    received = Math.max(received, position);
  }

  /** Returns where a new connection resumes. */
  long received() {
    return received;
  }

  long acknowledged() {
    return acknowledged.get();
  }

  void acknowledge(long position) {
    acknowledged.accumulateAndGet(position, Math::max);
    onAcknowledge.run();
  }

  /**
   * Returns how far the slot may move, or 0. It never falls, as that would move an older server's
   * slot back.
   */
  long flushable() {
    return flushed.accumulateAndGet(done(), Math::max);
  }

  /** Returns the position up to which the consumer needs nothing more. */
  long done() {
    long position = received; // before lastCommit, which then covers every commit up to here
    long done = acknowledged.get();
    boolean idle = !consumerStoresPositions && done >= lastCommit;
    return Math.max(flushed.get(), idle ? Math.max(done, position) : done);
  }

  /** Whether the slot could move on, but for the consumer's not knowing the position. */
  boolean needsIdleCommit() {
    return consumerStoresPositions && acknowledged.get() >= lastCommit && received > lastCommit;
  }

  /** Notes a keepalive that asks for an answer. */
  void requestReply(long position) {
    replyRequest.set(position);
  }

  /** Returns the position of the keepalive to answer, or 0. */
  long takeReplyRequest() {
    return replyRequest.getAndSet(0);
  }
}
