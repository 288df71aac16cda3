package io.pgwire.impl.types;

import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.util.Arrays;

/** The header of an array's binary form: the size and the lower bound of each dimension. */
public final class ArrayShape {
  /** The server's limits. */
  static final int MAX_DIMENSIONS = 6;

  static final int MAX_ELEMENTS = (1 << 27) - 1;

  final int[] sizes;
  final int[] lowerBounds;

  ArrayShape(int dimensions) {
    sizes = new int[dimensions];
    lowerBounds = new int[dimensions];
    Arrays.fill(lowerBounds, 1);
  }

  /** Reads a header, whose sizes the bytes after it can back. */
  public static ArrayShape read(ContainerCursor in) {
    int dimensions = in.count(8);
    if (dimensions > MAX_DIMENSIONS) {
      throw ValueException.malformed();
    }
    in.int32(); // whether there are NULLs
    in.int32(); // the element type, which the array's own type implies
    ArrayShape shape = new ArrayShape(dimensions);
    for (int i = 0; i < dimensions; i++) {
      shape.sizes[i] = in.int32();
      shape.lowerBounds[i] = in.int32();
      if (shape.sizes[i] < 0) {
        throw ValueException.malformed();
      }
    }
    in.requireRoom(shape.count(), 4);
    return shape.count() == 0 ? new ArrayShape(0) : shape;
  }

  /** The server works out for itself whether there are NULLs. */
  void write(int elementOid, Buffer out) {
    out.int32(sizes.length).int32(0).int32(elementOid);
    for (int i = 0; i < sizes.length; i++) {
      out.int32(sizes[i]).int32(lowerBounds[i]);
    }
  }

  /** Returns the number of elements, or Integer.MAX_VALUE if there are more. */
  public int count() {
    long count = sizes.length == 0 ? 0 : 1;
    for (int size : sizes) {
      count = Math.min(Integer.MAX_VALUE, count * size);
    }
    return (int) count;
  }

  boolean startsAtOne() {
    for (int bound : lowerBounds) {
      if (bound != 1) {
        return false;
      }
    }
    return true;
  }
}
