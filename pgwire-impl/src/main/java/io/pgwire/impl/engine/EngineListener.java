package io.pgwire.impl.engine;

import io.pgwire.Notification;
import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import org.jspecify.annotations.Nullable;

/**
 * Hears what the server says outside any exchange. It is called by the thread that reads the
 * socket, so it must not block or run user code.
 */
public interface EngineListener {
  default void notice(ServerMessage notice) {}

  /** An exchange has failed; its caller gets the error too. */
  default void error(ServerMessage error) {}

  default void notification(Notification notification) {}

  default void parameterChanged(ParameterChange change) {}

  /** The session's own search_path has changed, which servers report from version 18 on. */
  default void searchPathChanged() {}

  /** The connection has ended; {@code cause} is null if it was closed on purpose. */
  default void ended(@Nullable PgException cause) {}
}
