package io.pgwire.testkit;

import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * One direction of a link. One thread runs {@link #read} and another {@link #write}, so that bytes
 * wait out their latency side by side.
 */
final class Pump {
  /** The bytes that may be on their way under latency. */
  private static final int WINDOW = 32 << 20;

  /** Bytes that are due at a {@link System#nanoTime}; none mean the end of the stream. */
  @SuppressWarnings("ArrayRecordComponent") // never compared or shared
  private record Chunk(byte[] bytes, long due, int permits) {}

  private final BlockingQueue<Chunk> chunks = new LinkedBlockingQueue<>();
  private final Semaphore window = new Semaphore(WINDOW);
  private final Socket from;
  private final Socket to;
  private final Gate gate;

  Pump(Socket from, Socket to, Gate gate) {
    this.from = from;
    this.to = to;
    this.gate = gate;
  }

  void read(Supplier<Duration> latency, Consumer<byte[]> tap) throws InterruptedException {
    byte[] buffer = new byte[64 * 1024];
    int length;
    do {
      length = readSome(buffer);
      byte[] bytes = Arrays.copyOf(buffer, length);
      tap.accept(bytes);
      long delay = latency.get().toNanos();
      long due = System.nanoTime() + delay;
      // Without latency a chunk takes the whole window, so a peer that does not read soon blocks
      // the sender, as it would with no proxy.
      int permits = delay == 0 ? WINDOW : length;
      window.acquire(permits);
      chunks.add(new Chunk(bytes, due, permits));
      gate.pass();
    } while (length > 0);
  }

  /** Forwards until the stream ends or the receiver is gone; discards while {@code muted}. */
  void write(BooleanSupplier muted) throws InterruptedException {
    while (true) {
      Chunk chunk = chunks.take();
      long wait = chunk.due() - System.nanoTime();
      if (wait > 0) {
        Thread.sleep(Duration.ofNanos(wait));
      }
      gate.pass();
      boolean delivered = muted.getAsBoolean() || deliver(chunk.bytes());
      if (chunk.bytes().length == 0 || !(delivered || muted.getAsBoolean())) {
        return;
      }
      window.release(chunk.permits());
    }
  }

  /** Returns 0 at the end of the stream, of which a reset is one kind. */
  private int readSome(byte[] buffer) {
    try {
      return Math.max(0, from.getInputStream().read(buffer));
    } catch (IOException e) {
      return 0;
    }
  }

  private boolean deliver(byte[] bytes) {
    try {
      if (bytes.length == 0) {
        to.shutdownOutput();
      } else {
        to.getOutputStream().write(bytes);
      }
      return true;
    } catch (IOException e) {
      return false;
    }
  }
}
