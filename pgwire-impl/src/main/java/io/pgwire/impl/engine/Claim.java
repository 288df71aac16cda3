package io.pgwire.impl.engine;

import org.jspecify.annotations.Nullable;

/**
 * The sole use of a connection, as a transaction, a stream, a COPY or a pooled write needs it. A
 * pool routes nobody else to a claimed connection, and threads that share the connection already
 * wait in the outer {@link Lane}.
 *
 * @param purpose such as "a transaction", for messages
 * @param thread the thread that made the claim; null for the pool's own work
 * @param since a value of {@link System#nanoTime}
 * @param origin the stack that made it, if pool_leak_threshold asks for that
 */
public record Claim(
    String purpose,
    boolean isForOneCall,
    @Nullable Thread thread,
    long since,
    @Nullable Throwable origin) {

  /** Returns a claim of the current thread. */
  public static Claim of(String purpose) {
    return new Claim(purpose, false, Thread.currentThread(), System.nanoTime(), null);
  }

  /** Returns a claim that ends when the current thread's call returns. */
  public static Claim forOneCall() {
    return new Claim("a call", true, Thread.currentThread(), System.nanoTime(), null);
  }

  /** Returns a claim for the pool's own work, such as a health check. */
  public static Claim ofPool(String purpose) {
    return new Claim(purpose, false, null, System.nanoTime(), null);
  }

  public Claim withOrigin() {
    return new Claim(purpose, isForOneCall, thread, since, new Throwable("it was opened here"));
  }
}
