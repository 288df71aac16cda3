package io.pgwire.impl.types;

import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.TextCodec;
import io.pgwire.impl.codec.Utf8;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A type whose values hold values of other types.
 *
 * <p>Everything goes through one form, the <em>frame</em>: the type's binary layout, with parts
 * that are either all binary or all text. Text from the server is reframed and then read as binary
 * is; text for the server is printed from a frame. So the two formats cannot drift apart.
 */
public abstract class ContainerCodec implements Codec {
  /** See {@link PgType#usualName}. */
  abstract String usualName();

  /** Appends the frame of a value. */
  abstract void write(Object value, boolean binary, Buffer out);

  /** Appends the frame of a text form. */
  abstract void reframe(ContainerText text, Buffer out);

  /** Returns a decoder of frames, or null if no value fits the target, which is not String. */
  abstract @Nullable Decoder reader(JavaType target, ValueFormat format);

  /** Returns a decoder from frames to the text form, given that of each part. */
  abstract Decoder printer(Function<PgType, Decoder> parts, ValueFormat format);

  final @Nullable Decoder decoder(JavaType target, ValueFormat format) {
    Decoder frames =
        target.raw() == String.class
            ? printer(part -> part.printer(format), format)
            : reader(target, format);
    if (frames == null || format.binary()) {
      return frames;
    }
    return (data, at, length) -> {
      ContainerText text = new ContainerText(Utf8.read(data, at, length));
      Buffer frame = new Buffer(length + 32);
      reframe(text, frame);
      if (!text.atEnd()) {
        throw ValueException.malformed();
      }
      try {
        return frames.read(frame.array(), 0, frame.size());
      } catch (ValueException misfit) {
        if (target.raw() == String.class && misfit.sqlState().equals(ValueException.ALTERED)) {
          return Utf8.read(data, at, length); // the server's own text needs no definition
        }
        throw misfit;
      }
    };
  }

  /** A class alone does not say what the parts are read as. */
  @Override
  public final @Nullable Decoder decoder(Class<?> target) {
    return null;
  }

  @Override
  public final void encode(Object value, Buffer out) {
    write(value, true, out);
  }

  @Override
  public final String format(Object value) {
    if (value instanceof String text) {
      return text;
    }
    Buffer frame = new Buffer(64);
    write(value, false, frame);
    Decoder printer = printer(part -> TextCodec.INSTANCE, ValueFormat.TEXT);
    return String.valueOf(printer.read(frame.array(), 0, frame.size()));
  }

  /** Says in which part a value failed. */
  static ValueException within(String part, ValueException cause) {
    return new ValueException(
        cause.sqlState(), "in " + part + ", " + cause.getMessage(), cause.getCause());
  }
}
