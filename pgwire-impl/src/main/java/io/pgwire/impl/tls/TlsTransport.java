package io.pgwire.impl.tls;

import static javax.net.ssl.SSLEngineResult.HandshakeStatus.NEED_TASK;
import static javax.net.ssl.SSLEngineResult.HandshakeStatus.NEED_WRAP;

import io.pgwire.impl.transport.Readiness;
import io.pgwire.impl.transport.SocketTransport;
import io.pgwire.impl.transport.Transport;
import io.pgwire.impl.transport.WeakBuffer;
import java.io.EOFException;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReentrantLock;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLEngineResult.Status;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * TLS over a socket. While that blocks, the reader and the writer share only the engine, which
 * never waits for the network, so a blocked write does not hold up reading.
 */
final class TlsTransport implements Transport {
  private static final int RECORDS_PER_CALL = 4;

  /** Holds the one record that the server makes of its 8 kB send buffer. */
  private static final int RESTING_SIZE = 8192 + 256;

  private final SocketTransport socket;
  private final SSLEngine engine;
  private final ByteBuffer nothing = ByteBuffer.allocate(0);
  private int recordSize;
  private @Nullable X509Certificate serverCertificate;

  // The reader's. Between calls, the bytes that remain in a buffer are those still to be used.
  private final ByteBuffer resting = ByteBuffer.allocate(RESTING_SIZE).flip();
  private final WeakBuffer largeInput = new WeakBuffer();
  private final WeakBuffer overflow = new WeakBuffer();
  private ByteBuffer received = resting;
  private @Nullable ByteBuffer decrypted;
  private boolean moreIsLikely;
  private volatile boolean readingHasBegun;

  // The writer's. The lock keeps records in the order in which the engine numbered them.
  private final ReentrantLock writing = new ReentrantLock();
  private final WeakBuffer source = new WeakBuffer();
  private final WeakBuffer output = new WeakBuffer();

  /** Records that a socket which does not block has had no room for. */
  private @Nullable ByteBuffer unsent;

  private final AtomicBoolean replyQueued = new AtomicBoolean();

  TlsTransport(SocketTransport socket, SSLEngine engine) {
    this.socket = socket;
    this.engine = engine;
    this.recordSize = engine.getSession().getPacketBufferSize();
  }

  void handshake() throws IOException {
    try {
      engine.beginHandshake();
      while (stepHandshake()) {
        if (engine.isInboundDone()) {
          engine.unwrap(nothing, nothing); // throws what a task has found, if that is the reason
          throw new EOFException("the server ended the TLS handshake");
        }
      }
    } catch (SSLException e) {
      sendPending(); // the alert, which tells the server's log why
      throw e;
    }
    recordSize = engine.getSession().getPacketBufferSize();
    serverCertificate = (X509Certificate) engine.getSession().getPeerCertificates()[0];
  }

  private boolean stepHandshake() throws IOException {
    switch (engine.getHandshakeStatus()) {
      case NEED_TASK -> runTasks();
      case NEED_WRAP -> send(nothing);
      case NEED_UNWRAP, NEED_UNWRAP_AGAIN -> {
        if (unwrapAside().getStatus() == Status.BUFFER_UNDERFLOW && receive() < 0) {
          throw new EOFException("the server closed the connection during the TLS handshake");
        }
      }
      case FINISHED, NOT_HANDSHAKING -> {
        return false;
      }
    }
    return true;
  }

  @Override
  public @Nullable X509Certificate serverCertificate() {
    return serverCertificate;
  }

  /** Decrypts as many records as have arrived and fit, and waits only if there is none. */
  @Override
  public int read(ByteBuffer target) throws IOException {
    if (!readingHasBegun) {
      readingHasBegun = true;
    }
    int start = target.position();
    while (target.hasRemaining()) {
      if (decrypted != null) {
        handOver(decrypted, target);
        continue;
      }
      Status status = received.hasRemaining() ? unwrap(target) : Status.BUFFER_UNDERFLOW;
      if (status != Status.OK) {
        if (target.position() > start) {
          break;
        }
        int count = engine.isInboundDone() ? -1 : receive();
        if (count <= 0) {
          return count;
        }
      }
    }
    return target.position() - start;
  }

  @Override
  public boolean hasInput() throws IOException {
    return socket.hasInput();
  }

  private void handOver(ByteBuffer plain, ByteBuffer target) {
    int count = Math.min(plain.remaining(), target.remaining());
    target.put(target.position(), plain, plain.position(), count);
    target.position(target.position() + count);
    if (!plain.position(plain.position() + count).hasRemaining()) {
      decrypted = null;
    }
  }

  private Status unwrap(ByteBuffer target) throws IOException {
    SSLEngineResult result = engine.unwrap(received, target);
    if (result.getStatus() == Status.BUFFER_OVERFLOW) {
      result = unwrapAside();
    }
    if (result.getHandshakeStatus() == NEED_TASK) {
      runTasks();
    } else if (result.getHandshakeStatus() != NEED_WRAP) {
      return result.getStatus();
    }
    if (result.getStatus() == Status.OK && engine.getHandshakeStatus() == NEED_WRAP) {
      reply(result.bytesConsumed() == 0 && result.getHandshakeStatus() == NEED_WRAP);
    }
    return result.getStatus();
  }

  /** Decrypts one record into a buffer that is sure to hold it. */
  private SSLEngineResult unwrapAside() throws SSLException {
    ByteBuffer plain = overflow.take(engine.getSession().getApplicationBufferSize());
    SSLEngineResult result = engine.unwrap(received, plain);
    if (plain.flip().hasRemaining()) {
      decrypted = plain;
    }
    return result;
  }

  /**
   * Answers a key update or a renegotiation. Another thread does so, since the socket may be full
   * until this one reads on. The JDK's engine always reads on; one that does not is {@code stuck}.
   */
  private void reply(boolean stuck) throws IOException {
    if (!socket.blocks()) {
      sendSome(nothing);
    } else if (stuck) {
      send(nothing);
    } else if (replyQueued.compareAndSet(false, true)) {
      Thread.ofPlatform().daemon().name("pgwire-tls-reply").start(this::sendPending);
    }
  }

  private void sendPending() {
    writing.lock();
    try {
      replyQueued.set(false);
      send(nothing);
    } catch (IOException e) { // the socket is broken, as its next user will find
      System.getLogger("io.pgwire").log(Level.DEBUG, "sending a TLS message failed", e);
    } finally {
      writing.unlock();
    }
  }

  /** Reads more from the socket, into the large buffer only during a burst. */
  private int receive() throws IOException {
    if (!received.hasRemaining() && !moreIsLikely) {
      received = resting.clear();
    } else if (received.capacity() == RESTING_SIZE) {
      received = largeInput.take(RECORDS_PER_CALL * recordSize).put(received);
    } else {
      received.compact();
    }
    int count = socket.read(received);
    moreIsLikely = !received.hasRemaining();
    received.flip();
    return count;
  }

  @Override
  public void write(byte[] data, int offset, int length) throws IOException {
    try {
      send(source.viewOf(data, offset, length));
    } catch (IOException broken) {
      throw readingHasBegun ? broken : alertOr(broken);
    }
  }

  /**
   * In TLS 1.3 the server judges the client's certificate after the client's handshake has ended.
   * So the first write may find the socket closed, with the reason still unread.
   */
  private IOException alertOr(IOException broken) {
    try {
      read(ByteBuffer.allocate(1));
    } catch (SSLException alert) {
      return alert;
    } catch (IOException e) {
      broken.addSuppressed(e);
    }
    return broken;
  }

  /** Sends the bytes, and whatever the engine itself has to say. */
  private void send(ByteBuffer plain) throws IOException {
    writing.lock();
    try {
      for (ByteBuffer records = wrap(plain); records.hasRemaining(); records = wrap(plain)) {
        socket.write(records);
      }
    } finally {
      writing.unlock();
    }
  }

  /** Returns the next few records, or none if there is nothing to send. */
  private ByteBuffer wrap(ByteBuffer plain) throws SSLException {
    // The engine wants room for a full record, however little it is given.
    int extra = Math.clamp(plain.remaining(), 1024, (RECORDS_PER_CALL - 1) * recordSize);
    ByteBuffer records = output.take(recordSize + extra);
    while (plain.hasRemaining() || engine.getHandshakeStatus() == NEED_WRAP) {
      SSLEngineResult result = engine.wrap(plain, records);
      if (result.getHandshakeStatus() == NEED_TASK) {
        runTasks();
      } else if (result.getStatus() == Status.BUFFER_OVERFLOW && records.position() == 0) {
        records = output.take(engine.getSession().getPacketBufferSize());
      } else if (result.bytesProduced() == 0) {
        break;
      }
    }
    if (records.position() == 0 && plain.hasRemaining()) {
      throw new SSLException("the TLS session accepts no more data");
    }
    return records.flip();
  }

  @Override
  public Readiness stopBlocking() throws IOException {
    return socket.stopBlocking();
  }

  @Override
  public int writeSome(byte[] data, int offset, int length) throws IOException {
    ByteBuffer plain = source.viewOf(data, offset, length);
    sendSome(plain);
    return length - plain.remaining();
  }

  @Override
  public boolean hasUnsent() {
    return unsent != null;
  }

  /** Like {@link #send}, but stops when the socket is full. */
  private void sendSome(ByteBuffer plain) throws IOException {
    writing.lock();
    try {
      while (unsent != null || plain.hasRemaining() || engine.getHandshakeStatus() == NEED_WRAP) {
        ByteBuffer records = unsent == null ? wrap(plain) : unsent;
        if (!records.hasRemaining()) {
          return;
        }
        socket.writeSome(records);
        unsent = records.hasRemaining() ? records : null;
        if (unsent != null) {
          return;
        }
      }
    } finally {
      writing.unlock();
    }
  }

  private void runTasks() {
    for (Runnable task = engine.getDelegatedTask();
        task != null;
        task = engine.getDelegatedTask()) {
      task.run();
    }
  }

  /** Sends no close_notify, which could block. The protocol has its own Terminate. */
  @Override
  public void close() {
    socket.close();
  }
}
