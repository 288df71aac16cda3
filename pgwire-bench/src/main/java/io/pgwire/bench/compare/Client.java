package io.pgwire.bench.compare;

import java.sql.SQLException;
import java.util.function.Consumer;

/** A contender's open connections, set up as for its best speed. */
interface Client extends AutoCloseable {
  /** Runs one operation and waits for its result. */
  <T> T call(Work<T> work, int n) throws Exception;

  /** Starts the callers of a load, and returns. */
  default <T> void drive(Load<T> load, Work<T> work) {
    load.onThreads(n -> call(work, n));
  }

  /** Hands each payload of a channel to the consumer, in order, until the client is closed. */
  void listen(String channel, Consumer<String> consumer) throws SQLException;

  @Override
  void close() throws SQLException;

  /** Runs one operation and throws unless its result is right. */
  default <T> void check(Work<T> work, int n) throws Exception {
    if (!work.isRight(n, call(work, n))) {
      throw new IllegalStateException("a wrong result from " + work + " for " + n);
    }
  }

  /** Adds an option to a URL. */
  static String with(String url, String option) {
    return url + (url.contains("?") ? "&" : "?") + option;
  }
}
