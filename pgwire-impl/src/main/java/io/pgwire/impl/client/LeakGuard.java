package io.pgwire.impl.client;

import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.System.Logger.Level;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.function.Consumer;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.jspecify.annotations.Nullable;

/**
 * Takes a connection back from a handle that its user has lost without closing it. The garbage
 * collector finds such a handle, so nothing that the connection reaches may refer to it.
 */
final class LeakGuard {
  private static final Cleaner CLEANER = Cleaner.create();

  private final Cleaner.Cleanable registration;
  private volatile boolean dismissed;

  private LeakGuard(Object handle, String what, Session session, Runnable reclaim) {
    registration =
        CLEANER.register(
            handle,
            () -> {
              if (!dismissed && !session.isReleased()) {
                session.link.settings.threads().start("leak", () -> report(what, session, reclaim));
              }
            });
  }

  /** Runs {@code reclaim} if the handle becomes unreachable while the session is still held. */
  static LeakGuard watch(Object handle, String what, Session session, Runnable reclaim) {
    return new LeakGuard(handle, what, session, reclaim);
  }

  /**
   * Returns the user's stream of some rows.
   *
   * @param owner the handle that made it, which must stay reachable as long as it does
   * @param abort ends the rows without a commit; null if they do not hold the connection
   */
  static <T extends @Nullable Object> Stream<T> stream(
      ArrivingRows<T> rows,
      Source owner,
      Session session,
      Runnable close,
      @Nullable Runnable abort) {
    class Handle implements ArrivingRows<T> {
      @Override
      public boolean tryAdvance(Consumer<? super T> action) {
        try {
          return rows.tryAdvance(action);
        } finally {
          Reference.reachabilityFence(this);
        }
      }

      void close() {
        try {
          close.run();
        } finally {
          Reference.reachabilityFence(this);
          Reference.reachabilityFence(owner);
        }
      }
    }
    Handle handle = new Handle();
    if (abort != null && !session.isReleased()) {
      watch(handle, "a stream", session, abort);
    }
    return StreamSupport.stream(handle, false).onClose(handle::close);
  }

  /** Like {@link #stream}, for the bytes of a COPY. */
  static InputStream bytes(CopyOutStream bytes, Source owner, Session session) {
    InputStream handle =
        new FilterInputStream(bytes) {
          @Override
          public int read() {
            try {
              return bytes.read();
            } finally {
              Reference.reachabilityFence(this);
            }
          }

          @Override
          public int read(byte[] target, int offset, int length) {
            try {
              return bytes.read(target, offset, length);
            } finally {
              Reference.reachabilityFence(this);
            }
          }

          @Override
          public long skip(long count) throws IOException {
            try {
              return bytes.skip(count);
            } finally {
              Reference.reachabilityFence(this);
            }
          }

          @Override
          public void close() {
            try {
              bytes.close();
            } finally {
              Reference.reachabilityFence(this);
              Reference.reachabilityFence(owner);
            }
          }
        };
    if (session.block == null) {
      watch(handle, "a COPY", session, bytes::abort);
    }
    return handle;
  }

  /** The handle has been closed. */
  void dismiss() {
    dismissed = true;
    registration.clean();
  }

  private static void report(String what, Session session, Runnable reclaim) {
    try {
      System.getLogger("io.pgwire")
          .log(
              Level.WARNING,
              what
                  + " was never closed, so its connection is rolled back and reclaimed; open it in"
                  + " try-with-resources; "
                  + session.link.describeLastSql());
    } finally {
      reclaim.run();
    }
  }
}
