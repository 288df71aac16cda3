package io.pgwire.impl.connection;

import io.pgwire.PgException;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.observe.Log;
import java.lang.ref.Cleaner;
import java.time.Duration;
import java.util.function.BooleanSupplier;

/**
 * Closes a handle that its user has lost, so that its connection comes back. The garbage collector
 * finds such a handle, so nothing that the connection reaches may refer to it.
 *
 * <p>The collector also finds a handle that is still in scope but is never used again, such as one
 * that only holds an advisory lock. So where the session may matter to its user, the handle is only
 * reported.
 */
public final class LeakGuard {
  private static final Cleaner CLEANER = Cleaner.create();

  /** Nobody waits for the closing, which a silent link would otherwise hold up for good. */
  private static final Duration LONGEST_CLOSE = Duration.ofMinutes(1);

  private final Cleaner.Cleanable registration;
  private volatile boolean dismissed;

  private LeakGuard(Object handle, Leak leak) {
    registration =
        CLEANER.register(
            handle,
            () -> {
              if (!dismissed && !leak.access.isReleased()) {
                leak.access.connection().settings().threads().start("leak", leak::handle);
              }
            });
  }

  /** Runs {@code close} if the handle becomes unreachable before the access is released. */
  public static LeakGuard watch(
      Object handle, String what, ConnectionAccess access, Runnable close) {
    return watch(handle, what, access, () -> false, close);
  }

  /** Like the other, but leaves the handle open if its session {@code isInUse} by then. */
  public static LeakGuard watch(
      Object handle,
      String what,
      ConnectionAccess access,
      BooleanSupplier isInUse,
      Runnable close) {
    return new LeakGuard(handle, new Leak(what, access, isInUse, close));
  }

  /** The handle has been closed. */
  public void dismiss() {
    dismissed = true;
    registration.clean();
  }

  private record Leak(
      String what, ConnectionAccess access, BooleanSupplier isInUse, Runnable close) {
    void handle() {
      ClientSettings settings = access.connection().settings();
      Thread closing = settings.threads().start("leak", this::reportAndClose);
      if (!Deadline.after(LONGEST_CLOSE.plus(settings.queryTimeout())).join(closing)) {
        closing.interrupt();
      }
    }

    private void reportAndClose() {
      String advice = "; open it in try-with-resources; " + access.connection().lastSqlForLog();
      if (isInUse.getAsBoolean()) {
        Log.warn(
            what
                + " can no longer be closed, and keeps its connection, as that has an"
                + " advisory lock or other session state"
                + advice);
        return;
      }
      try {
        Log.warn(what + " was never closed, so pgwire closes it" + advice);
      } finally {
        closeOrReport();
      }
    }

    private void closeOrReport() {
      try {
        close.run();
      } catch (PgException failure) {
        Log.warn("closing " + what + " failed with SQLSTATE " + failure.sqlState());
      }
    }
  }
}
