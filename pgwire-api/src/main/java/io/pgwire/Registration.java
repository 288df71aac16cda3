package io.pgwire;

/** A registered listener. It needs closing only to stop it before its connection or pool closes. */
public interface Registration extends AutoCloseable {
  /** Stops the listener. A call to it that has begun still finishes. */
  @Override
  void close();
}
