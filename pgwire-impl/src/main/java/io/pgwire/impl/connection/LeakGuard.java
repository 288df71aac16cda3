package io.pgwire.impl.connection;

import io.pgwire.impl.observe.Log;
import java.lang.ref.Cleaner;

/**
 * Takes a connection back from a handle that its user has lost without closing it. The garbage
 * collector finds such a handle, so nothing that the connection reaches may refer to it.
 */
public final class LeakGuard {
  private static final Cleaner CLEANER = Cleaner.create();

  private final Cleaner.Cleanable registration;
  private volatile boolean dismissed;

  private LeakGuard(Object handle, String what, ConnectionAccess access, Runnable reclaim) {
    registration =
        CLEANER.register(
            handle,
            () -> {
              if (!dismissed && !access.isReleased()) {
                access
                    .connection()
                    .settings()
                    .threads()
                    .start("leak", () -> report(what, access, reclaim));
              }
            });
  }

  /** Runs {@code reclaim} if the handle becomes unreachable before the access is released. */
  public static LeakGuard watch(
      Object handle, String what, ConnectionAccess access, Runnable reclaim) {
    return new LeakGuard(handle, what, access, reclaim);
  }

  /** The handle has been closed. */
  public void dismiss() {
    dismissed = true;
    registration.clean();
  }

  private static void report(String what, ConnectionAccess access, Runnable reclaim) {
    try {
      Log.warn(
          what
              + " was never closed, so its connection is rolled back and reclaimed; open it in"
              + " try-with-resources; "
              + access.connection().lastSqlForLog());
    } finally {
      reclaim.run();
    }
  }
}
