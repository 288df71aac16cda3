package io.pgwire.impl.engine;

import io.pgwire.impl.engine.Exchange.Sharing;
import java.util.List;

/**
 * Decides which exchanges of one write share a Sync. The {@link ExchangeQueue} calls it under its
 * lock.
 */
final class SyncGroups {
  /** Bounds how long a read waits for its neighbours, and how many an error sends again. */
  private static final int MAX_SHARING_A_SYNC = 64;

  private SyncGroups() {}

  /** Leaves out the Syncs between neighbours that may share one. */
  static void form(List<Exchange> taken, Fence fence) {
    groupReads(taken, fence);
    groupAheadOfCommit(taken);
  }

  /** Groups the reads of a pool, with a fence wherever each must be its own transaction. */
  private static void groupReads(List<Exchange> taken, Fence fence) {
    int size = 1;
    for (int i = 1; i < taken.size(); i++) {
      Exchange before = taken.get(i - 1);
      Sharing next = taken.get(i).sharing;
      before.sharesNextSync = before.sharing.isRead() && next.isRead() && size < MAX_SHARING_A_SYNC;
      if (before.sharesNextSync && (before.sharing == Sharing.FENCED || next == Sharing.FENCED)) {
        before.fence = fence;
      }
      size = before.sharesNextSync ? size + 1 : 1;
    }
  }

  /**
   * Statements that leave with their COMMIT share a Sync too, as it waits for all their answers
   * anyway. A failed BEGIN then skips them, so they need no check of it.
   */
  private static void groupAheadOfCommit(List<Exchange> taken) {
    if (taken.isEmpty()
        || !(taken.getLast() instanceof EndTransaction commit && commit.isPipelined())) {
      return;
    }
    for (int i = taken.size() - 2; i > Math.max(0, taken.size() - MAX_SHARING_A_SYNC); i--) {
      Exchange before = taken.get(i - 1);
      if (taken.get(i) instanceof ExtendedExchange next
          && next.canShareSync()
          && before.canShareSync()) {
        before.sharesNextSync = true;
        next.carry(List.of());
      }
    }
  }
}
