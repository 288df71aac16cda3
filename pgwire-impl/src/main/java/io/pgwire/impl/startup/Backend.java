package io.pgwire.impl.startup;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.ServerMessage;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.BackendKeyData;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import io.pgwire.impl.protocol.BackendMessage.NoticeResponse;
import io.pgwire.impl.protocol.BackendMessage.ParameterStatus;
import io.pgwire.impl.protocol.BackendMessage.ReadyForQuery;
import io.pgwire.impl.protocol.BackendMessage.RowDescription;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Framer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.transport.Transport;
import java.io.EOFException;
import java.io.IOException;
import java.net.ConnectException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A session that has reached its first ReadyForQuery. Whoever holds it must close the transport.
 */
public final class Backend {
  /** A column count and a length. */
  private static final int ONE_COLUMN_HEADER = 6;

  private final Endpoint endpoint;
  private final Transport transport;
  private final Framer framer;
  private final Map<String, String> parameters;
  private final List<ServerMessage> notices;
  private final @Nullable BackendKeyData key;

  Backend(
      Endpoint endpoint,
      Transport transport,
      Framer framer,
      Map<String, String> parameters,
      List<ServerMessage> notices,
      @Nullable BackendKeyData key) {
    this.endpoint = endpoint;
    this.transport = transport;
    this.framer = framer;
    this.parameters = new HashMap<>(parameters);
    this.notices = List.copyOf(notices);
    this.key = key;
  }

  public Transport transport() {
    return transport;
  }

  /** Returns the framer, which may hold bytes that came after ReadyForQuery. */
  public Framer framer() {
    return framer;
  }

  /** Returns the parameters that the server reported during start-up. */
  public Map<String, String> parameters() {
    return Map.copyOf(parameters);
  }

  /** Returns the notices of the start-up. If there were too many, the last one says so. */
  public List<ServerMessage> notices() {
    return notices;
  }

  /** Returns the server's process ID, or 0 if it sent none, as some proxies do. */
  public int processId() {
    return key == null ? 0 : key.processId();
  }

  /** Returns the host and port, for messages. */
  public String address() {
    return endpoint.toString();
  }

  Endpoint endpoint() {
    return endpoint;
  }

  /**
   * Sends a CancelRequest to this session's own address, with its own TLS, and waits until the
   * server closes that socket, which it does once it has signalled the session.
   *
   * @param timeout zero for no limit
   * @throws ConnectException if the request never left, and never will
   * @throws IOException if the server has not closed in time, so the request may yet take effect
   */
  public void cancel(Duration timeout) throws IOException {
    if (key == null) {
      throw new ConnectException(address() + " sent no key for cancel requests");
    }
    new CancelRequest(endpoint, key).send(new TimeLimit(timeout, "cancel_timeout"));
  }

  /** Returns the one value of a query as text. For use only before an engine takes over. */
  String ask(String sql) throws IOException {
    Buffer out = new Buffer(64);
    Frontend.query(out, sql);
    transport.write(out.array(), 0, out.size());
    String value = null;
    while (true) {
      BackendMessage message = framer.next();
      switch (message) {
        case null -> fill();
        case DataRow row when row.length() >= ONE_COLUMN_HEADER -> value = onlyColumn(row);
        case ParameterStatus status -> parameters.replace(status.name(), status.value());
        case ErrorResponse response ->
            throw new IOException(sql + " failed: " + response.error().message());
        case RowDescription ignored -> {}
        case CommandComplete ignored -> {}
        case NoticeResponse ignored -> {}
        case ReadyForQuery ignored -> {
          if (value == null) {
            throw new IOException(sql + " returned no row");
          }
          return value;
        }
        default -> throw new IOException("the server gave no proper answer to " + sql);
      }
    }
  }

  private static String onlyColumn(DataRow row) {
    return new String(
        row.array(), row.offset() + ONE_COLUMN_HEADER, row.length() - ONE_COLUMN_HEADER, UTF_8);
  }

  private void fill() throws IOException {
    int count = transport.read(framer.space());
    if (count < 0) {
      throw new EOFException("the server closed the connection");
    }
    framer.filled(count);
  }

  /** Ends a session that was never used. Its socket is empty, so the write cannot block. */
  void terminate() throws IOException {
    try (transport) {
      Buffer out = new Buffer(8);
      Frontend.terminate(out);
      transport.write(out.array(), 0, out.size());
    }
  }
}
