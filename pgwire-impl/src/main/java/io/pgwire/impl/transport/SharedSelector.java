package io.pgwire.impl.transport;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Watches sockets for virtual threads, on JDKs whose selectors would each hold a carrier. Its one
 * platform thread lives as long as any of those sockets is open.
 */
final class SharedSelector {
  private static final ReentrantLock LOCK = new ReentrantLock();
  private static volatile @Nullable Selector selector;

  private SharedSelector() {}

  /** Parks until a socket is ready for one of some operations, or until an unpark. */
  static void park(SocketChannel channel, int operations) throws IOException {
    LOCK.lock();
    try {
      Selector running = selector == null ? start() : selector;
      channel.register(running, operations, Thread.currentThread());
      running.wakeup();
    } catch (CancelledKeyException closed) {
      throw new ClosedChannelException();
    } finally {
      LOCK.unlock();
    }
    LockSupport.park(channel);
  }

  static void forgetClosed() {
    Selector running = selector;
    if (running != null) {
      running.wakeup();
    }
  }

  private static Selector start() throws IOException {
    Selector opened = Selector.open();
    Thread.ofPlatform()
        .daemon()
        .name("pgwire-selector")
        .inheritInheritableThreadLocals(false)
        .start(() -> watch(opened));
    selector = opened;
    return opened;
  }

  private static void watch(Selector own) {
    try (own) {
      do {
        try {
          own.select(SharedSelector::unpark);
        } catch (OutOfMemoryError full) {
          // The call that filled the heap will fail and free it, and the others must go on.
        }
      } while (!stopIfUnused(own));
    } catch (IOException broken) {
      throw new UncheckedIOException(broken);
    }
  }

  private static void unpark(SelectionKey key) {
    try {
      key.interestOps(0);
    } catch (CancelledKeyException closed) {
      // Its thread finds that out.
    }
    LockSupport.unpark((Thread) key.attachment());
  }

  /**
   * A thread that has the lock is about to add a key. Waiting for it could hang, as it may have no
   * carrier.
   */
  private static boolean stopIfUnused(Selector own) {
    if (!own.keys().isEmpty() || !LOCK.tryLock()) {
      return false;
    }
    try {
      boolean unused = own.keys().isEmpty();
      if (unused) {
        selector = null;
      }
      return unused;
    } finally {
      LOCK.unlock();
    }
  }
}
