package io.pgwire.impl.types;

import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;

/** The text form of arrays, such as <code>[0:1]={a,NULL}</code>. */
final class ArrayText {
  private final char delimiter;
  private final String stops;
  private final String special;

  ArrayText(char delimiter) {
    this.delimiter = delimiter;
    this.stops = "{}" + delimiter;
    this.special = stops + "\"\\" + ContainerText.SPACE;
  }

  void reframe(ContainerText text, int elementOid, Buffer out) {
    int[] lowerBounds = new int[ArrayShape.MAX_DIMENSIONS];
    int bounded = 0;
    while (bounded < lowerBounds.length && text.skip('[')) {
      lowerBounds[bounded++] = integer(text.until(":"));
      text.until("]");
      text.expect(']');
    }
    if (bounded > 0) {
      text.expect('=');
    }
    int dimensions = 0;
    if (!text.skip("{}")) {
      do {
        text.expect('{');
      } while (++dimensions < ArrayShape.MAX_DIMENSIONS && text.sees('{'));
    }
    if (bounded != 0 && bounded != dimensions) {
      throw ValueException.malformed();
    }
    ArrayShape shape = new ArrayShape(dimensions);
    System.arraycopy(lowerBounds, 0, shape.lowerBounds, 0, bounded);
    Buffer elements = new Buffer(64);
    if (dimensions > 0) {
      copy(text, shape.sizes, 0, elements);
    }
    shape.write(elementOid, out);
    out.bytes(elements.array(), 0, elements.size());
  }

  /** Copies one dimension, and finds its size. The braces before its first element are read. */
  private void copy(ContainerText text, int[] sizes, int level, Buffer out) {
    int size = 0;
    do {
      if (level == sizes.length - 1) {
        text.copyPart(stops, "NULL", out);
      } else {
        for (int inner = level + 1; size > 0 && inner < sizes.length; inner++) {
          text.expect('{');
        }
        copy(text, sizes, level + 1, out);
      }
      size++;
    } while (text.skip(delimiter));
    text.expect('}');
    if (sizes[level] != 0 && sizes[level] != size) {
      throw ValueException.malformed();
    }
    sizes[level] = size;
  }

  String print(ContainerCursor in, Decoder element) {
    ArrayShape shape = ArrayShape.read(in);
    if (shape.count() == 0) {
      return in.finish("{}");
    }
    StringBuilder text = new StringBuilder();
    if (!shape.startsAtOne()) {
      for (int i = 0; i < shape.sizes.length; i++) {
        long lower = shape.lowerBounds[i];
        text.append('[').append(lower).append(':').append(lower + shape.sizes[i] - 1).append(']');
      }
      text.append('=');
    }
    print(in, element, shape.sizes, 0, text);
    return in.finish(text.toString());
  }

  private void print(
      ContainerCursor in, Decoder element, int[] sizes, int level, StringBuilder text) {
    for (int i = 0; i < sizes[level]; i++) {
      text.append(i == 0 ? '{' : delimiter);
      if (level < sizes.length - 1) {
        print(in, element, sizes, level + 1, text);
      } else if (in.read(element) instanceof String part) {
        boolean quoted = part.equalsIgnoreCase("NULL") || ContainerText.needsQuotes(part, special);
        text.append(quoted ? ContainerText.escaped(part) : part);
      } else {
        text.append("NULL");
      }
    }
    text.append('}');
  }

  private static int integer(String digits) {
    try {
      return Integer.parseInt(digits);
    } catch (NumberFormatException e) {
      throw ValueException.malformed();
    }
  }
}
