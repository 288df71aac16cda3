package io.pgwire.impl.hostile;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.testing.ScriptedSession;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/** Carries a server's messages to the client, and does one {@link Fault} to them on the way. */
final class Wire {
  /** Messages are counted from the first that the wire carries, and bytes within their message. */
  sealed interface Fault {
    record None() implements Fault {}

    /** Every byte goes alone. */
    record Dribble() implements Fault {}

    /** Every message is split here. */
    record Split(int offset) implements Fault {}

    record Cut(int message, int offset) implements Fault {}

    record Overwrite(int message, int offset, int value) implements Fault {}

    record Drop(int message) implements Fault {}

    record Repeat(int message) implements Fault {}

    /** The message comes after the next one. */
    record Delay(int message) implements Fault {}

    /** A well-formed message of this type comes first. */
    record Stray(int message, char type) implements Fault {}

    /** Every DataRow has these values instead. */
    record Values(String name, List<byte[]> values) implements Fault {
      @Override
      public String toString() {
        return name;
      }
    }
  }

  static final String STRAY_TYPES = "123ntTDCIsGHWdcVZRKvENSA";
  static final int HEADER = 5;

  /** Long enough, as a rule, for the client to read what came before. No outcome depends on it. */
  private static final long GAP_NANOS = 100_000;

  private final ScriptedSession client;
  private final Fault fault;
  private final List<Integer> sizes;
  private final ByteArrayOutputStream pending = new ByteArrayOutputStream();
  private byte[] delayed = {};

  /** Whether the client may be waiting for bytes that will never come. */
  private boolean leavesWaiting;

  /** Adds the size of each message, as it was before any fault, to {@code sizes}. */
  Wire(ScriptedSession client, Fault fault, List<Integer> sizes) {
    this.client = client;
    this.fault = fault;
    this.sizes = sizes;
  }

  Wire send(char type) throws IOException {
    return send(type, out -> {});
  }

  Wire send(char type, Consumer<Buffer> body) throws IOException {
    byte[] bytes = message(type, body);
    int index = sizes.size();
    sizes.add(bytes.length);
    switch (fault) {
      case Fault.Dribble() -> {
        for (byte b : bytes) {
          pending.write(b);
          pause();
        }
        return this;
      }
      case Fault.Split(int offset) when offset < sizes.get(index) -> {
        pending.write(bytes, 0, offset);
        pause();
        bytes = Arrays.copyOfRange(bytes, offset, bytes.length);
      }
      case Fault.Cut(int message, int offset) when message == index -> {
        pending.write(bytes, 0, offset);
        leavesWaiting = true;
        flush();
      }
      case Fault.Overwrite(int message, int offset, int value) when message == index -> {
        bytes[offset] = (byte) value;
        leavesWaiting = offset < HEADER;
      }
      case Fault.Drop(int message) when message == index -> {
        leavesWaiting = true;
        return this;
      }
      case Fault.Repeat(int message) when message == index -> pending.writeBytes(bytes);
      case Fault.Delay(int message) when message == index -> {
        delayed = bytes;
        return this;
      }
      case Fault.Stray(int message, char stray) when message == index ->
          pending.writeBytes(message(stray, out -> strayBody(stray, out)));
      case Fault.Values values when type == 'D' -> bytes = message(type, row(values.values()));
      default -> {}
    }
    pending.writeBytes(bytes);
    pending.writeBytes(delayed);
    delayed = new byte[0];
    return this;
  }

  /** Ends the server's turn, and the connection too if the client cannot go on. */
  void flush() throws IOException {
    write();
    if (leavesWaiting || delayed.length > 0) {
      client.stopSending().awaitHangUp();
      throw new EOFException();
    }
  }

  private void pause() throws IOException {
    write();
    LockSupport.parkNanos(GAP_NANOS);
  }

  private void write() throws IOException {
    client.raw(out -> out.bytes(pending.toByteArray()));
    pending.reset();
  }

  static Consumer<Buffer> row(List<byte[]> values) {
    return out -> {
      out.int16(values.size());
      values.forEach(value -> out.int32(value.length).bytes(value));
    };
  }

  private static byte[] message(char type, Consumer<Buffer> body) {
    Buffer out = new Buffer(64);
    int mark = out.beginMessage(type);
    body.accept(out);
    out.endMessage(mark);
    return Arrays.copyOf(out.array(), out.size());
  }

  private static void strayBody(char type, Buffer out) {
    switch (type) {
      case 't', 'T', 'D' -> out.int16(0);
      case 'C' -> out.cString("SELECT 0");
      case 'G', 'H', 'W' -> out.int8(0).int16(0);
      case 'd' -> out.int8('x');
      case 'V' -> out.int32(-1);
      case 'Z' -> out.int8('I');
      case 'R' -> out.int32(0);
      case 'K', 'v' -> out.int32(3 << 16).int32(0);
      case 'E', 'N' -> out.cString("VERROR").cString("CXX000").cString("Mstray").int8(0);
      case 'S' -> out.cString("stray").cString("on");
      case 'A' -> out.int32(1).cString("stray").cString("");
      default -> {}
    }
  }
}
