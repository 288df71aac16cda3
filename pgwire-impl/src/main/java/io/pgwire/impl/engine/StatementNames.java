package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.pgwire.impl.protocol.Buffer;
import java.security.SecureRandom;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Names the statements of one connection, and closes those that are no longer cached. A name has a
 * random part, so that it stands for one statement even where a pooler lets clients share a
 * backend.
 */
public final class StatementNames {
  private final String prefix =
      "pgwire_" + Long.toUnsignedString(new SecureRandom().nextLong(), Character.MAX_RADIX) + "_";
  private final AtomicLong count = new AtomicLong();
  private final Queue<ServerStatement> toClose = new ConcurrentLinkedQueue<>();

  final Fence fence = new Fence(nextName(), nextName());

  private final ServerHabits habits;

  StatementNames(ServerHabits habits) {
    this.habits = habits;
  }

  /** Notes that the server may have dropped every statement. */
  public void forgetFence() {
    fence.forget();
  }

  /** Notes a sign that a pooler shares the server's sessions between its clients. */
  public void noteAPooler() {
    habits.behindPooler = true;
  }

  boolean areBehindPooler() {
    return habits.behindPooler;
  }

  /**
   * Returns a statement that, after so many runs, stays on the server until {@link #closeLater}.
   */
  public ServerStatement named(String sql, List<Integer> parameterTypes, int runsBeforeName) {
    return new ServerStatement(sql, parameterTypes, this, nextName(), runsBeforeName);
  }

  /**
   * Returns a statement that is parsed for each use. With all types given, it needs no Describe.
   */
  public ServerStatement unnamed(String sql, List<Integer> parameterTypes) {
    return new ServerStatement(sql, parameterTypes, this, UNNAMED, 0);
  }

  /** Frees a statement with the next write. A call that still holds it parses it anew. */
  public void closeLater(ServerStatement statement) {
    toClose.add(statement);
  }

  public byte[] nextName() {
    return (prefix + count.incrementAndGet()).getBytes(US_ASCII);
  }

  /** Called only right after a Sync, where no earlier error can make the server skip a Close. */
  void writeCloses(Buffer out) {
    for (ServerStatement statement = toClose.poll();
        statement != null;
        statement = toClose.poll()) {
      statement.close(out);
    }
  }
}
