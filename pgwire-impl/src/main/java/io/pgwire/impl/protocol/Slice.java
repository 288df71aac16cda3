package io.pgwire.impl.protocol;

/** A message's body where it lies in the read buffer. Valid only until the next is decoded. */
public abstract class Slice {
  private static final byte[] NONE = {};

  private byte[] array = NONE;
  private int offset;
  private int length;

  Slice() {}

  public final byte[] array() {
    return array;
  }

  public final int offset() {
    return offset;
  }

  public final int length() {
    return length;
  }

  final void point(byte[] array, int offset, int length) {
    this.array = array;
    this.offset = offset;
    this.length = length;
  }

  final void release() {
    point(NONE, 0, 0);
  }
}
