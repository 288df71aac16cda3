package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgCodec;
import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.Utf8;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.lang.invoke.MethodType;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A type of the server, with its name in {@code pg_type}.
 *
 * @param custom the user's codecs for it
 */
public record PgType(int oid, String name, Codec codec, List<PgCodec<?>> custom) {
  /** The SQLSTATE with which a container refuses to put a String into its binary form. */
  private static final String NEEDS_TEXT = "22P02";

  /**
   * Returns a decoder to any type, or null if no value fits it. A primitive class stands for its
   * box, and a supertype of the default class, such as Object, for the default class.
   *
   * @throws ValueException if there is more to say about why no value fits
   */
  public @Nullable Decoder decoder(JavaType target, ValueFormat format) {
    PgCodec<?> users = customFor(target.raw());
    if (users != null) {
      Decoder text = printer(format);
      return (data, at, length) ->
          text.read(data, at, length) instanceof String form ? users.decode(form) : null;
    } else if (codec instanceof ContainerCodec container) {
      return container.decoder(target, format);
    }
    Class<?> wanted = target.raw();
    if (wanted.isPrimitive()) {
      wanted = MethodType.methodType(wanted).wrap().returnType();
    } else if (wanted.isAssignableFrom(codec.javaType())) {
      wanted = codec.javaType();
    }
    return format.binary() ? codec.decoder(wanted) : codec.textDecoder(wanted, format.style());
  }

  /** Names, for a message, the Java type that values are read as when none is asked for. */
  public String usualName() {
    return codec instanceof ContainerCodec container
        ? container.usualName()
        : JavaType.nameOf(codec.javaType());
  }

  /** Returns the decoder to a String, which every type has. */
  Decoder printer(ValueFormat format) {
    return requireNonNull(decoder(JavaType.STRING, format), name);
  }

  /** Returns the user's codec that reads as this class, if any. */
  public @Nullable PgCodec<?> customFor(Class<?> target) {
    for (int i = 0; i < custom.size(); i++) {
      if (custom.get(i).javaType() == target) {
        return custom.get(i);
      }
    }
    return null;
  }

  /** Returns the user's codec that binds this value, if any. */
  @Nullable PgCodec<?> customOf(Object value) {
    for (int i = 0; i < custom.size(); i++) {
      if (custom.get(i).javaType().isInstance(value)) {
        return custom.get(i);
      }
    }
    return null;
  }

  /** Appends a value in binary if it can, and else as text. Returns whether it is in binary. */
  public boolean write(Object given, Buffer out) {
    Object value = convert(given);
    if (value instanceof String text && !codec.encodesStrings()) {
      Utf8.write(text, out);
      return false;
    }
    int start = out.size();
    try {
      if (codec.readsBinary()) {
        codec.encode(value, out);
        return true;
      }
    } catch (ValueException e) {
      if (!e.sqlState().equals(NEEDS_TEXT)) {
        throw e;
      }
      out.truncate(start);
    }
    Utf8.write(codec.format(value), out);
    return false;
  }

  /** Appends the length and the bytes of a part of a container, in the container's format. */
  public void writePart(@Nullable Object given, boolean binary, Buffer out) {
    if (given == null) {
      out.int32(-1);
      return;
    }
    Object value = convert(given);
    int mark = out.beginValue();
    if (!binary) {
      Utf8.write(codec.format(value), out);
    } else if (value instanceof String && !codec.encodesStrings()) {
      throw new ValueException(NEEDS_TEXT, "a String has no binary form here; bind " + usualName());
    } else {
      codec.encode(value, out);
    }
    out.endValue(mark);
  }

  /** Applies the user's codec, if there is one for the value. */
  private Object convert(Object given) {
    Object value = given instanceof RecordSnapshot snapshot ? snapshot.original() : given;
    PgCodec<?> users = customOf(value);
    if (users != null) {
      return encode(users, value);
    }
    return codec instanceof CompositeCodec ? given : value;
  }

  private static <T> String encode(PgCodec<T> users, Object value) {
    return requireNonNull(users.encode(users.javaType().cast(value)), "PgCodec.encode gave null");
  }
}
