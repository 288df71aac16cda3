package io.pgwire.impl.engine;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;

/** Names the statements of one connection, never twice alike, and closes those that retire. */
public final class StatementNames {
  private final AtomicLong count = new AtomicLong();
  private final Queue<Prepared> retired = new ConcurrentLinkedQueue<>();

  private final boolean keeps;

  StatementNames(boolean keeps) {
    this.keeps = keeps;
  }

  /**
   * Returns a statement that stays on the server from its {@link Describe} until it retires, if any
   * can.
   */
  public Prepared named(String sql) {
    return keeps ? new Prepared(sql, nextName()) : unnamed(sql);
  }

  /** Returns a statement that is parsed anew for each use. */
  public Prepared unnamed(String sql) {
    return new Prepared(sql, Frontend.UNNAMED);
  }

  /** Returns an unnamed statement that needs no describing, as its parameters' types are given. */
  public Prepared unnamed(String sql, List<Integer> parameterTypes) {
    Prepared statement = unnamed(sql);
    statement.parameterTypes = parameterTypes;
    return statement;
  }

  /** Frees a statement with the next write. A call that still holds it parses it anew. */
  public void retire(Prepared statement) {
    retired.add(statement);
  }

  byte[] nextName() {
    return ("pgwire_" + count.incrementAndGet()).getBytes(US_ASCII);
  }

  /** Called only right after a Sync, where no earlier error can make the server skip a Close. */
  void closeRetired(Buffer out) {
    for (Prepared statement = retired.poll(); statement != null; statement = retired.poll()) {
      if (statement.isNamed()) {
        Frontend.closeStatement(out, statement.name);
        statement.name = Frontend.UNNAMED;
      }
    }
  }
}
