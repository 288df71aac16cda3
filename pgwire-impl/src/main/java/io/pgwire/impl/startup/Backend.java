package io.pgwire.impl.startup;

import io.pgwire.ServerMessage;
import io.pgwire.impl.protocol.BackendMessage.BackendKeyData;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Framer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.transport.Transport;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A session that has reached its first ReadyForQuery. Whoever holds it must close the transport.
 */
public final class Backend {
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
    this.parameters = Map.copyOf(parameters);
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
    return parameters;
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

  /**
   * Sends a CancelRequest to this session's own address, and waits until the server closes that
   * socket, which it does once it has signalled the session.
   *
   * @param timeout zero for no limit
   * @throws IOException if the server has not closed in time, so the request may yet take effect
   */
  public void cancel(Duration timeout) throws IOException {
    if (key == null) {
      throw new IOException(address() + " sent no key for cancel requests");
    }
    Buffer request = new Buffer(16);
    Frontend.cancelRequest(request, key.processId(), key.secret());
    try {
      endpoint.dial(timeout, "cancel_timeout", side -> sendAndAwaitEnd(side, request)).close();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while sending a cancel request");
    }
  }

  private static Transport sendAndAwaitEnd(Transport side, Buffer request) throws IOException {
    side.write(request.array(), 0, request.size());
    if (side.read(ByteBuffer.allocate(1)) >= 0) {
      throw new IOException("the server answered a cancel request instead of acting on it");
    }
    return side;
  }
}
