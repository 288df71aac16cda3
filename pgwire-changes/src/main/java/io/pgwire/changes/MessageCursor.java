package io.pgwire.changes;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.impl.protocol.Bytes;
import io.pgwire.impl.protocol.ProtocolException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;

/** Reads the fields of one message in turn, and never past its end. */
final class MessageCursor {
  private static final Instant POSTGRES_EPOCH = Instant.parse("2000-01-01T00:00:00Z");

  private final byte[] bytes;
  private final int end;
  private int at;

  MessageCursor(byte[] bytes, int offset, int length) {
    this.bytes = bytes;
    this.at = offset;
    this.end = offset + length;
  }

  /** Converts the protocol's microseconds. */
  static Instant instant(long micros) {
    return POSTGRES_EPOCH.plus(micros, ChronoUnit.MICROS);
  }

  static long micros(Instant time) {
    return ChronoUnit.MICROS.between(POSTGRES_EPOCH, time);
  }

  byte[] array() {
    return bytes;
  }

  int uint8() {
    return bytes[skip(1)] & 0xff;
  }

  int uint16() {
    return Bytes.uint16(bytes, skip(2));
  }

  int int32() {
    return Bytes.int32(bytes, skip(4));
  }

  long int64() {
    return Bytes.int64(bytes, skip(8));
  }

  String cString() {
    int start = at;
    while (uint8() != 0) {}
    return new String(bytes, start, at - 1 - start, UTF_8);
  }

  byte[] copy(int length) {
    int start = skip(length);
    return Arrays.copyOfRange(bytes, start, at);
  }

  /** Passes over so many bytes, and returns the index of the first. */
  int skip(int length) {
    if (length < 0 || length > end - at) {
      throw malformed("has a field that does not fit in it");
    }
    at += length;
    return at - length;
  }

  void requireEnd() {
    if (!atEnd()) {
      throw malformed("is longer than its contents");
    }
  }

  boolean atEnd() {
    return at == end;
  }

  static ProtocolException malformed(String problem) {
    return new ProtocolException("a replication message " + problem);
  }
}
