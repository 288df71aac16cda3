package io.pgwire.impl.client;

import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.Upload;
import io.pgwire.impl.protocol.Buffer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Sends a batch or a COPY on a session that it has to itself. An upload may be of any length, so
 * the default timeout limits each wait for the server, and not the whole.
 */
final class Uploads {
  private Uploads() {}

  /**
   * Sends pieces until there is none or the server reports an error. If the source throws, the
   * server is made to undo what it has got.
   *
   * @param first the first piece, taken beforehand so that a bad start sends nothing
   */
  static long run(
      Session session,
      Upload upload,
      Sql sql,
      @Nullable Buffer first,
      Supplier<@Nullable Buffer> rest) {
    session.submit(upload, session.deadline());
    session.submitted(sql);
    Deadline deadline = Deadline.NONE;
    try {
      for (Buffer piece = first; piece != null; piece = isGoing(upload) ? rest.get() : null) {
        deadline = session.deadline();
        Exchange exchange = upload.piece(piece);
        session.submit(exchange, deadline);
        if (exchange.state() == Exchange.State.DROPPED) {
          throw Failures.of(exchange, sql, -1, deadline);
        }
      }
    } catch (RuntimeException | Error failure) {
      session.line.push(upload.abort());
      session.await(upload, deadline.hasPassed() ? deadline : session.deadline());
      throw failure;
    }
    session.line.push(upload.finish());
    deadline = session.deadline();
    if (!session.await(upload, deadline)) {
      throw Failures.of(upload, sql, upload.failedEntry(), deadline);
    }
    return upload.affected();
  }

  private static boolean isGoing(Upload upload) {
    return upload.error() == null && !upload.hasEnded();
  }
}
