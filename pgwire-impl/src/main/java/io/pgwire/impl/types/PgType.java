package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgCodec;
import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.FloatCodec;
import io.pgwire.impl.codec.JsonbCodec;
import io.pgwire.impl.codec.TextCodec;
import io.pgwire.impl.codec.Utf8;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.lang.invoke.MethodType;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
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
    } else if (isWrapper(target.raw())) {
      Decoder contents = decoder(Wrappers.contents(target), format.inner(format.binary()));
      return contents == null ? null : Wrappers.decoder(target.raw(), contents);
    } else if (codec instanceof ContainerCodec container) {
      return container.decoder(target, format);
    } else if (codec instanceof JsonHookCodec json && !target.accepts(String.class)) {
      return json.decoder(target, printer(format));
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

  /**
   * Whether a value of this type can make a whole record of a class, as opposed to one component.
   */
  public boolean makes(Class<?> record) {
    if (codec instanceof FieldsCodec || codec instanceof JsonHookCodec) {
      return record.getRecordComponents().length > 0 || codec instanceof FieldsCodec;
    }
    try {
      return codec.javaType() == record
          || customFor(record) != null
          || (isWrapper(record) && decoder(JavaType.of(record), ValueFormat.TEXT) != null);
    } catch (ValueException misfitInside) {
      return true; // reading it says what does not fit
    }
  }

  /**
   * Whether a class stands for the value inside it here. A row or a document takes a record whole.
   */
  private boolean isWrapper(Class<?> type) {
    if (!Wrappers.hasOneComponent(type)) {
      return Wrappers.isOptional(type);
    }
    return codec instanceof CompositeCodec composite
        ? composite.isWrappedBy(type)
        : !(codec instanceof FieldsCodec || isJson());
  }

  /** Whether its values, or its elements, go through the user's JSON library. */
  public boolean hasJsonHook() {
    return (codec instanceof ArrayCodec array ? array.element().codec : codec)
        instanceof JsonHookCodec;
  }

  private boolean isJson() {
    return codec instanceof JsonHookCodec
        || codec == TextCodec.JSON
        || codec == JsonbCodec.INSTANCE;
  }

  /**
   * Returns what is bound for a value: the value itself, or what is inside its {@link Wrappers}.
   */
  public @Nullable Object unwrap(@Nullable Object given) {
    if (given instanceof DeclaredValue declared) {
      return unwrap(declared);
    }
    if (given == null || !Wrappers.isWrapper(given)) {
      return given;
    }
    Object original = RecordSnapshot.originalOf(given);
    return customOf(original) == null && isWrapper(original.getClass())
        ? unwrap(Wrappers.unwrap(given))
        : given;
  }

  /** Keeps the declared type only on the way to a {@link JsonHookCodec}. */
  private @Nullable Object unwrap(DeclaredValue declared) {
    Object value = declared.value;
    if (value == null
        || value instanceof String
        || !hasJsonHook()
        || customOf(RecordSnapshot.originalOf(value)) != null) {
      return unwrap(value);
    } else if (Wrappers.isOptional(value.getClass())) {
      return unwrap(declared.contents());
    } else if (codec instanceof ArrayCodec) {
      return Sequences.isSequence(value) ? declared.items() : unwrap(value);
    }
    return declared;
  }

  /** Appends an {@link #unwrap unwrapped} value as text, for whatever type the server finds. */
  public void writeText(Object given, Buffer out) {
    Utf8.write(codec.format(withPrintedNumbers(convert(given))), out);
  }

  /** A float's own text would be that of the number rounded to it. */
  private Object withPrintedNumbers(Object value) {
    if (codec instanceof FloatCodec && value instanceof Number) {
      return value.toString();
    } else if (codec instanceof ArrayCodec array
        && array.element().codec instanceof FloatCodec
        && Sequences.isSequence(value)) {
      List<@Nullable Object> printed = new ArrayList<>();
      for (Object item : Sequences.items(value)) {
        printed.add(
            item == null
                ? null
                : (item instanceof Number ? array.element() : this).withPrintedNumbers(item));
      }
      return printed;
    }
    return value;
  }

  /**
   * Returns the ways out for a user's class that does not go with this type, to end a message with.
   */
  public String advice(Class<?> type) {
    PgType element = codec instanceof ArrayCodec array ? array.element() : this;
    if (element.isJson() && !(element.codec instanceof JsonHookCodec)) {
      return "; to map your own classes to JSON, give PgConfig.Builder.json a PgJson";
    }
    if (codec instanceof ArrayCodec && Set.class.isAssignableFrom(type) && type != Set.class) {
      return "; for a set, declare it Set";
    }
    boolean users =
        !type.isArray()
            && !type.isRecord()
            && !type.isEnum()
            && !type.getPackageName().matches("java(\\..*)?");
    return users ? "; " + JavaType.WAYS_TO_MAP : "";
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
  public @Nullable PgCodec<?> customOf(Object value) {
    for (int i = 0; i < custom.size(); i++) {
      if (custom.get(i).javaType().isInstance(value)) {
        return custom.get(i);
      }
    }
    return null;
  }

  /**
   * Appends an {@link #unwrap unwrapped} value in binary if it can, and else as text. Returns
   * whether it is in binary.
   */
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
    Object unwrapped = unwrap(given);
    if (unwrapped == null) {
      out.int32(-1);
      return;
    }
    Object value = convert(unwrapped);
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
    Object value = RecordSnapshot.originalOf(given);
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
