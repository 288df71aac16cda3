package io.pgwire.impl.engine;

import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import io.pgwire.impl.protocol.BackendMessage.NoticeResponse;
import io.pgwire.impl.protocol.BackendMessage.NotificationResponse;
import io.pgwire.impl.protocol.BackendMessage.ParameterStatus;
import io.pgwire.impl.protocol.BackendMessage.ReadyForQuery;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Framer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.transport.Transport;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Moves bytes, and never waits for the socket. It writes what the {@link ExchangeQueue} lets go,
 * and feeds each message of the server to the oldest exchange in flight. It handles by itself only
 * the messages that may come at any time, such as notices. Only the thread that has the {@link
 * SocketTurn} uses it.
 */
final class Wire implements AnswerSpin.Poll {
  private static final int RESTING_BUFFER = 16 * 1024;
  private static final int UPLOAD_BUFFER = 512 * 1024;

  /**
   * After so long it reads before it writes, since the session may have ended. For less, that costs
   * too much.
   */
  private static final long LONG_REST = TimeUnit.MILLISECONDS.toNanos(1);

  private final Transport transport;
  private final Framer framer;
  private final ExchangeQueue queue;
  private final SessionParameters parameters;
  private final StatementNames statementNames;
  private final EngineListener listener;
  private final List<Exchange> taken = new ArrayList<>();
  private final Buffer out = new Buffer(RESTING_BUFFER, Integer.MAX_VALUE - 16);
  private int sent;
  private boolean uploading;
  private boolean filledBuffer;
  private long received;
  private long lastRead = System.nanoTime();

  /** Why the socket takes no more. The server's last messages may still tell a better reason. */
  @Nullable IOException failedWrite;

  Wire(
      Backend backend,
      ExchangeQueue queue,
      SessionParameters parameters,
      StatementNames statementNames,
      EngineListener listener) {
    this.transport = backend.transport();
    this.framer = backend.framer();
    this.queue = queue;
    this.parameters = parameters;
    this.statementNames = statementNames;
    this.listener = listener;
  }

  /**
   * Takes what may be sent, unless some of the last write is left, and writes what the socket has
   * room for.
   */
  void send() throws IOException {
    if (!hasUnsent()) {
      if (queue.head() == null && System.nanoTime() - lastRead > LONG_REST) {
        receive();
      }
      if (queue.take(taken)) {
        encode();
      }
    }
    flush();
  }

  /** Writes Terminate. Nothing must be in flight. */
  void terminate() {
    Frontend.terminate(out);
    flush();
  }

  boolean hasUnsent() {
    return sent < out.size() || transport.hasUnsent();
  }

  /** Whether more may have arrived, of which the socket would give no sign. */
  boolean mayHaveInput() {
    return filledBuffer;
  }

  /** Returns how many bytes have arrived in all. */
  long received() {
    return received;
  }

  /** Reads once, handles the whole messages, and returns whether anything had come. */
  @Override
  @NotInlined
  public boolean receive() throws IOException {
    ByteBuffer space = framer.space();
    int count = transport.read(space);
    if (count < 0) {
      throw new EOFException("the server closed the connection");
    }
    filledBuffer = !space.hasRemaining();
    lastRead = System.nanoTime();
    if (count > 0) {
      received += count;
      framer.filled(count);
      dispatchAll();
    }
    return count > 0;
  }

  @NotInlined
  private void encode() {
    for (int i = 0; i < taken.size(); i++) {
      Exchange exchange = taken.get(i);
      if (exchange instanceof ExtendedExchange extended
          && extended.simpleQuery() == null
          && (i == 0 || !taken.get(i - 1).sharesNextSync)) {
        statementNames.writeCloses(out);
      }
      exchange.write(out);
      exchange.written = true;
    }
    uploading = taken.getLast().continues();
    taken.clear();
  }

  /** Writes more of what is left, if anything is. */
  void flush() {
    try {
      if (hasUnsent()) {
        sent += transport.writeSome(out.array(), sent, out.size() - sent);
      }
    } catch (IOException broken) {
      failedWrite = broken;
    }
    if (sent > 0 && sent == out.size()) {
      sent = 0;
      out.clear(uploading ? UPLOAD_BUFFER : RESTING_BUFFER);
    }
  }

  /** Handles the messages that have arrived whole. */
  @NotInlined
  void dispatchAll() {
    for (BackendMessage message = framer.next(); message != null; message = framer.next()) {
      switch (message) {
        case ReadyForQuery ready -> {
          Exchange head = head(message);
          head.onReadyForQuery(ready.status());
          if (ready.status() == TransactionStatus.IDLE && parameters.settleSearchPath()) {
            listener.searchPathChanged();
          }
          queue.answered(head, ready.status());
        }
        case ErrorResponse response -> error(response.error());
        case NoticeResponse response -> notice(response.notice());
        case NotificationResponse response -> listener.notification(response.notification());
        case ParameterStatus status ->
            parameters.update(status.name(), status.value()).ifPresent(listener::parameterChanged);
        default -> {
          Exchange head = head(message);
          head.accept(message);
          if (head.sharesNextSync && head.isComplete()) {
            queue.answeredAheadOfSync(head);
          }
        }
      }
    }
    framer.space(); // lets go of a large message before any wait
    Exchange head = queue.head();
    if (head != null && head.written) {
      head.onInputDrained();
    }
  }

  /**
   * A cancel that ends the wait for a synchronous standby gives only a warning. It is told by the
   * server's routine, whose name is the same in every language.
   */
  private void notice(ServerMessage notice) {
    Exchange head = queue.head();
    if (head != null
        && notice.severity().equals("WARNING")
        && notice.routine().orElse("").equals("SyncRepWaitForLSN")) {
      head.commitInDoubt = true;
    }
    listener.notice(notice);
  }

  private void error(ServerMessage error) {
    Exchange head = queue.head();
    if (head == null || !head.written || !error.severity().equals("ERROR")) {
      throw new PgServerException(error, null, -1);
    }
    listener.error(error);
    head.reject(error);
  }

  private Exchange head(BackendMessage message) {
    Exchange head = queue.head();
    if (head == null || !head.written) {
      throw ProtocolException.unexpected(message, "unasked");
    }
    return head;
  }
}
