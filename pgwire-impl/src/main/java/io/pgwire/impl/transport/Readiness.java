package io.pgwire.impl.transport;

import io.pgwire.impl.jit.NotInlined;
import java.io.IOException;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;

/**
 * Waits for a socket that does not block. One thread at a time may wait, and any may wake it. A
 * wait may end early, as it does on an interrupt, which leaves the socket open.
 */
public final class Readiness implements AutoCloseable {
  /** Before this release, a virtual thread keeps its carrier while it is in a selector. */
  private static final int FIRST_JDK_THAT_UNMOUNTS = 25;

  private static final boolean SELECT_UNMOUNTS =
      Runtime.version().feature() >= FIRST_JDK_THAT_UNMOUNTS;

  private final SocketChannel channel;
  private final BulkPacing pacing;
  private final Selector selector;
  private final SelectionKey key;

  Readiness(SocketChannel channel, BulkPacing pacing) throws IOException {
    this.channel = channel;
    this.pacing = pacing;
    this.selector = Selector.open();
    try {
      this.key = channel.register(selector, SelectionKey.OP_READ);
    } catch (IOException closed) {
      selector.close();
      throw closed;
    }
  }

  /** Whether a thread would keep a carrier from others in {@link #await}. */
  public static boolean wouldHoldCarrier(Thread thread) {
    return !SELECT_UNMOUNTS && thread.isVirtual();
  }

  /**
   * Waits until there is input, or room if that is asked for, or until {@link #wake}.
   *
   * @param millis zero for no limit
   */
  @NotInlined
  public void await(boolean forRoom, long millis) throws IOException {
    pacing.nap();
    try {
      key.interestOps(operations(forRoom));
      selector.select(ready -> {}, millis);
    } catch (CancelledKeyException | ClosedSelectorException closed) {
      throw new ClosedChannelException();
    }
  }

  /** Like {@link #await}, for a thread that {@link #wouldHoldCarrier}. An unpark wakes it. */
  public void park(boolean forRoom) throws IOException {
    SharedSelector.park(channel, operations(forRoom));
  }

  private static int operations(boolean forRoom) {
    return SelectionKey.OP_READ | (forRoom ? SelectionKey.OP_WRITE : 0);
  }

  public void wake() {
    selector.wakeup();
  }

  /** Call after closing the socket, whose descriptor stays open while a selector has it. */
  @Override
  public void close() throws IOException {
    selector.close();
    SharedSelector.forgetClosed();
  }
}
