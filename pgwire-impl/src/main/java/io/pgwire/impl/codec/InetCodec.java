package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.net.Inet4Address;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * inet and cidr: a byte each for the family, the prefix, whether it is a cidr and the size, then
 * the address. An InetAddress has no prefix, so String is the default. No name is ever resolved.
 */
enum InetCodec implements Codec, Decoder {
  INET,
  CIDR;

  private static final int HEADER = 4;
  private static final int V4 = 2;
  private static final int V6 = 3;

  @Override
  public void encode(Object value, Buffer out) {
    if (!(value instanceof InetAddress address)) {
      throw ValueException.expected("an InetAddress or a String");
    }
    if (address instanceof Inet6Address v6
        && (v6.getScopeId() != 0 || v6.getScopedInterface() != null)) {
      throw new ValueException(
          "22023", "the type cannot hold a scope; drop it with getByAddress(getAddress())");
    }
    byte[] bytes = address.getAddress();
    write(bytes, 8 * bytes.length, out);
  }

  private void write(byte[] address, int prefix, Buffer out) {
    out.int8(address.length == 4 ? V4 : V6).int8(prefix).int8(this == CIDR ? 1 : 0);
    out.int8(address.length).bytes(address);
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == InetAddress.class
        || target == Inet4Address.class
        || target == Inet6Address.class) {
      return (data, at, length) -> host(data, at, length, target);
    }
    return target == String.class ? this : null;
  }

  @Override
  public String read(byte[] data, int at, int length) {
    int size = size(data, at, length);
    int prefix = data[at + 1] & 0xff;
    String address = size == 4 ? dotted(data, at + HEADER) : colons(data, at + HEADER);
    return this == INET && prefix == 8 * size ? address : address + "/" + prefix;
  }

  private static InetAddress host(byte[] data, int at, int length, Class<?> target) {
    int size = size(data, at, length);
    if ((data[at + 1] & 0xff) != 8 * size) {
      throw new ValueException(
          "22023", "the value has a prefix; read it as String, or select host(column)::inet");
    }
    byte[] bytes = Arrays.copyOfRange(data, at + HEADER, at + length);
    InetAddress host;
    try {
      // InetAddress.getByAddress would turn ::ffff:1.2.3.4 into IPv4. -1 is no scope.
      host =
          size == 4 ? InetAddress.getByAddress(bytes) : Inet6Address.getByAddress(null, bytes, -1);
    } catch (UnknownHostException e) {
      throw ValueException.malformed();
    }
    if (!target.isInstance(host)) {
      throw new ValueException("22023", "the value is of the other family; read it as InetAddress");
    }
    return host;
  }

  private static int size(byte[] data, int at, int length) {
    int size = length - HEADER;
    if ((size != 4 && size != 16)
        || data[at] != (size == 4 ? V4 : V6)
        || (data[at + 1] & 0xff) > 8 * size
        || data[at + 3] != size) {
      throw ValueException.malformed();
    }
    return size;
  }

  private static String dotted(byte[] data, int at) {
    int bits = Bytes.int32(data, at);
    return (bits >>> 24)
        + "."
        + (bits >> 16 & 0xff)
        + "."
        + (bits >> 8 & 0xff)
        + "."
        + (bits & 0xff);
  }

  /** The first of the longest runs of two or more zero words becomes "::". */
  private static String colons(byte[] data, int at) {
    int gapStart = 0;
    int gap = 0;
    for (int i = 0, run = 0; i < 8; i++) {
      run = Bytes.uint16(data, at + 2 * i) == 0 ? run + 1 : 0;
      if (run > Math.max(gap, 1)) {
        gap = run;
        gapStart = i + 1 - run;
      }
    }
    if (gapStart == 0 && (gap == 6 || (gap == 5 && Bytes.uint16(data, at + 10) == 0xffff))) {
      return (gap == 6 ? "::" : "::ffff:") + dotted(data, at + 12);
    }
    return gap == 0
        ? words(data, at, 0, 8)
        : words(data, at, 0, gapStart) + "::" + words(data, at, gapStart + gap, 8);
  }

  private static String words(byte[] data, int at, int from, int to) {
    StringBuilder text = new StringBuilder();
    for (int i = from; i < to; i++) {
      text.append(i > from ? ":" : "").append(Integer.toHexString(Bytes.uint16(data, at + 2 * i)));
    }
    return text.toString();
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    String[] parts = text.split("/", 2);
    String[] halves = parts[0].split("::", 2);
    byte[] address = new byte[text.contains(":") ? 16 : 4];
    Buffer head = groups(halves[0]);
    System.arraycopy(head.array(), 0, address, 0, head.size());
    if (halves.length == 1) {
      ValueException.requireLength(head.size(), address.length);
    } else {
      Buffer tail = groups(halves[1]);
      System.arraycopy(tail.array(), 0, address, address.length - tail.size(), tail.size());
    }
    write(address, parts.length == 1 ? 8 * address.length : number(parts[1], 10, 128), out);
  }

  /** Reads words in hex, of which the last may be four bytes with dots. */
  private static Buffer groups(String text) {
    Buffer bytes = new Buffer(16);
    for (String group : text.isEmpty() ? new String[0] : text.split(":", -1)) {
      if (group.contains(".")) {
        for (String part : group.split("\\.", -1)) {
          bytes.int8(number(part, 10, 0xff));
        }
      } else {
        bytes.int16(number(group, 16, 0xffff));
      }
    }
    return bytes;
  }

  private static int number(String digits, int radix, int max) {
    int number = Integer.parseInt(digits, radix);
    if (number < 0 || number > max) {
      throw ValueException.malformed();
    }
    return number;
  }
}
