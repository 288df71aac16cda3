package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgJson;
import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.DateStyle;
import io.pgwire.impl.codec.Decoder;
import io.pgwire.impl.codec.ValueException;
import io.pgwire.impl.protocol.Buffer;
import java.lang.invoke.MethodType;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/**
 * json or jsonb where the user has given a {@link PgJson}. A String is still the document itself.
 *
 * @param document the type's own codec
 */
record JsonHookCodec(Codec document, PgJson hook) implements Codec {
  @Override
  public boolean encodesStrings() {
    return true;
  }

  @Override
  public void encode(Object value, Buffer out) {
    document.encode(format(value), out);
  }

  @Override
  public String format(Object given) {
    Object value = requireNonNull(DeclaredValue.bare(given));
    if (value instanceof String text) {
      return text;
    } else if (value instanceof byte[]) {
      throw ValueException.expected("a String; bytes would be stored as base64");
    }
    try {
      Object original = RecordSnapshot.withOriginals(value);
      Type type =
          given instanceof DeclaredValue declared
              ? declared.reflectedType(original)
              : original.getClass();
      return requireNonNull(hook.encode(original, type), "it gave null");
    } catch (Exception e) {
      throw failed("encode", e);
    }
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    return target == String.class ? document.decoder(target) : null;
  }

  @Override
  public @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    return target == String.class ? document.textDecoder(target, style) : null;
  }

  /** Returns the decoder to any other Java type, given the one to the document's text. */
  Decoder decoder(JavaType target, Decoder text) {
    Type type = ReflectedTypes.of(target);
    Class<?> expected = MethodType.methodType(target.raw()).wrap().returnType();
    return (data, at, length) -> {
      String json = (String) requireNonNull(text.read(data, at, length));
      Object value;
      try {
        value = expected.cast(hook.decode(json, type));
      } catch (Exception e) {
        throw failed("decode", e);
      }
      if (value == null && target.raw().isPrimitive()) {
        throw new ValueException(
            "22002", "the document is null; read it as " + expected.getSimpleName());
      }
      return value;
    };
  }

  /** The library's own message may quote the document, so it stays in the cause. */
  private static ValueException failed(String method, Exception cause) {
    return new ValueException(
        "22032",
        "PgJson." + method + " threw " + cause.getClass().getName() + "; see the cause",
        cause);
  }
}
