package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Bytes;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** bit and varbit: the number of bits, then the bits from the high end of each byte. */
public enum BitCodec implements Codec, Decoder {
  INSTANCE;

  @Override
  public boolean encodesStrings() {
    return true;
  }

  @Override
  public void encode(Object value, Buffer out) {
    boolean[] bits =
        switch (value) {
          case boolean[] given -> given;
          case Boolean bit -> new boolean[] {bit};
          case String text -> bits(text);
          default -> throw ValueException.expected("a String of 0 and 1, a boolean[] or a Boolean");
        };
    out.int32(bits.length);
    for (int first = 0; first < bits.length; first += 8) {
      int packed = 0;
      for (int i = 0; i < 8 && first + i < bits.length; i++) {
        packed |= bits[first + i] ? 0x80 >> i : 0;
      }
      out.int8(packed);
    }
  }

  /** Reads what the server does: binary digits, perhaps after a b, or hex digits after an x. */
  private static boolean[] bits(String text) {
    char first = text.isEmpty() ? '0' : Character.toLowerCase(text.charAt(0));
    int start = first == 'x' || first == 'b' ? 1 : 0;
    int width = first == 'x' ? 4 : 1;
    long count = (long) width * (text.length() - start);
    Buffer.requireFits(count);
    boolean[] bits = new boolean[(int) count];
    for (int i = start, next = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (!HexFormat.isHexDigit(c) || HexFormat.fromHexDigit(c) >> width != 0) {
        throw new ValueException(
            "22P02", "the character at index " + i + " is not a digit of a bit string");
      }
      for (int bit = width - 1; bit >= 0; bit--) {
        bits[next++] = (HexFormat.fromHexDigit(c) >> bit & 1) != 0;
      }
    }
    return bits;
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    if (target == boolean[].class) {
      return BitCodec::readBits;
    } else if (target == Boolean.class) {
      return BitCodec::readLoneBit;
    }
    return target == String.class ? this : null;
  }

  @Override
  public String read(byte[] data, int at, int length) {
    char[] digits = new char[count(data, at, length)];
    for (int i = 0; i < digits.length; i++) {
      digits[i] = bit(data, at, i) ? '1' : '0';
    }
    return new String(digits);
  }

  private static boolean[] readBits(byte[] data, int at, int length) {
    boolean[] bits = new boolean[count(data, at, length)];
    for (int i = 0; i < bits.length; i++) {
      bits[i] = bit(data, at, i);
    }
    return bits;
  }

  private static Boolean readLoneBit(byte[] data, int at, int length) {
    if (count(data, at, length) != 1) {
      throw new ValueException(
          "22026", "the value is not one bit long; read it as boolean[] or String");
    }
    return bit(data, at, 0);
  }

  private static int count(byte[] data, int at, int length) {
    int count = length < 4 ? -1 : Bytes.int32(data, at);
    if (count < 0 || length != 4 + Math.ceilDiv(count, 8)) {
      throw ValueException.malformed();
    }
    return count;
  }

  private static boolean bit(byte[] data, int at, int index) {
    return (data[at + 4 + index / 8] & (0x80 >> (index % 8))) != 0;
  }

  @Override
  public void parse(String text, DateStyle style, Buffer out) {
    encode(text, out);
  }
}
