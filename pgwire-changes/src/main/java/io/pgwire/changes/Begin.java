package io.pgwire.changes;

import java.time.Instant;

/** A transaction starts. It has committed on the server, and its changes follow. */
public final class Begin implements ChangeEvent {
  private final long xid;
  private final Instant commitTime;
  private final boolean snapshot;

  Begin(long xid, Instant commitTime, boolean snapshot) {
    this.xid = xid;
    this.commitTime = commitTime;
    this.snapshot = snapshot;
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
