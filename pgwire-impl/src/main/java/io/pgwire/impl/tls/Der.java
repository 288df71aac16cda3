package io.pgwire.impl.tls;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** One ASN.1 value in DER: as much of it as keys and names need, since the JDK exports none. */
@SuppressWarnings("ArrayRecordComponent") // never compared
record Der(int tag, byte[] content) {
  static final int INTEGER = 0x02;
  static final int OCTET_STRING = 0x04;
  static final int SEQUENCE = 0x30;

  /** Reads the first value. */
  static Der parse(byte[] bytes) throws IOException {
    return next(ByteBuffer.wrap(bytes));
  }

  static Der sequence(Der... children) {
    ByteArrayOutputStream content = new ByteArrayOutputStream();
    for (Der child : children) {
      content.writeBytes(child.encoded());
    }
    return new Der(SEQUENCE, content.toByteArray());
  }

  List<Der> children() throws IOException {
    List<Der> children = new ArrayList<>();
    for (ByteBuffer in = ByteBuffer.wrap(content); in.hasRemaining(); ) {
      children.add(next(in));
    }
    return children;
  }

  Der child(int index) throws IOException {
    List<Der> children = children();
    if (index >= children.size()) {
      throw malformed();
    }
    return children.get(index);
  }

  /** Returns an unsigned integer, or the largest int for one that is larger still. */
  int intValue() {
    BigInteger value = new BigInteger(1, content);
    return value.bitLength() < Integer.SIZE ? value.intValue() : Integer.MAX_VALUE;
  }

  /** Returns an object identifier in dotted form. */
  String oid() {
    StringBuilder text = new StringBuilder();
    long arc = 0;
    for (byte b : content) {
      arc = (arc << 7) | (b & 0x7f);
      if (b >= 0) {
        text.append(text.isEmpty() ? arc / 40 + "." + arc % 40 : "." + arc);
        arc = 0;
      }
    }
    return text.toString();
  }

  byte[] encoded() {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(tag);
    if (content.length < 0x80) {
      out.write(content.length);
    } else {
      int size = 4 - Integer.numberOfLeadingZeros(content.length) / 8;
      out.write(0x80 | size);
      out.write(ByteBuffer.allocate(4).putInt(content.length).array(), 4 - size, size);
    }
    out.writeBytes(content);
    return out.toByteArray();
  }

  private static Der next(ByteBuffer in) throws IOException {
    int tag = octet(in);
    int length = octet(in);
    if (length >= 0x80) {
      int size = length - 0x80;
      if (size == 0 || size > 3) {
        throw malformed();
      }
      for (length = 0; size > 0; size--) {
        length = (length << 8) | octet(in);
      }
    }
    if (length > in.remaining()) {
      throw malformed();
    }
    byte[] content = new byte[length];
    in.get(content);
    return new Der(tag, content);
  }

  private static int octet(ByteBuffer in) throws IOException {
    if (!in.hasRemaining()) {
      throw malformed();
    }
    return in.get() & 0xff;
  }

  private static IOException malformed() {
    return new IOException("the DER encoding is damaged or cut short");
  }
}
