package io.pgwire.changes;

import java.time.Instant;

/** A transaction starts. It has committed on the server, and its changes follow. */
public final class Begin implements ChangeEvent {
  private final long xid;
  private final Instant commitTime;
  private final long position;
  private final boolean snapshot;

  Begin(long xid, Instant commitTime, long position, boolean snapshot) {
    this.xid = xid;
    this.commitTime = commitTime;
    this.position = position;
    this.snapshot = snapshot;
  }

  /** Returns the start of what has no commit record of its own, and ends at a position. */
  static Begin endingAt(long end, Instant time, boolean snapshot) {
    return new Begin(0, time, end - 1, snapshot);
  }

  /**
   * Returns the transaction's 32-bit id. It is 0 for a snapshot, for idle progress, and around a
   * message that is not transactional.
   */
  public long xid() {
    return xid;
  }

  /**
   * Returns when it committed, by the server's clock. Where {@link #xid} is 0, this is when it was
   * sent.
   */
  public Instant commitTime() {
    return commitTime;
  }

  /**
   * Returns where the transaction's commit starts in the WAL. It rises from transaction to
   * transaction, and is the same each time that one comes. A sink that keeps it as each row's
   * version can refuse a late write of another instance.
   *
   * <p>It is less than {@link Commit#position}, where that commit ends, so never give it to {@link
   * Changes#after}.
   */
  public Lsn position() {
    return new Lsn(position);
  }

  /**
   * Returns whether this transaction holds every existing row. If so, forget what an earlier
   * snapshot or stream gave: rows may have been deleted since.
   */
  public boolean isSnapshot() {
    return snapshot;
  }

  @Override
  public String toString() {
    return "Begin[" + (snapshot ? "snapshot" : "xid " + xid) + ", " + commitTime + "]";
  }
}
