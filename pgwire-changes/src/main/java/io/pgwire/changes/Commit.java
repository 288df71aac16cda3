package io.pgwire.changes;

/** A transaction is complete. */
public final class Commit implements ChangeEvent {
  private final long position;
  private final Progress progress;

  private final Progress.Mark before;

  Commit(long position, Progress progress, Progress.Mark before) {
    this.before = before;
    this.position = position;
    this.progress = progress;
  }

  /**
   * Returns where the transaction ends in the WAL, which rises from commit to commit. See {@link
   * Changes#after}.
   */
  public Lsn position() {
    return new Lsn(position);
  }

  /**
   * Says that this transaction and all before it are safely handled, so that the server may forget
   * them. The server is told within 100 ms, or on close; after a crash they may still come again.
   * Any thread may call it, and it does nothing once the stream has ended.
   *
   * <p>It does not wait, but for the first call after a snapshot, which makes the slot durable.
   */
  public void acknowledge() {
    progress.acknowledge(position);
  }

  /** Has a new connection bring this transaction again, as its consumer has not had it. */
  void takeBack() {
    progress.reset(before);
  }

  @Override
  public String toString() {
    return "Commit[" + position() + "]";
  }
}
