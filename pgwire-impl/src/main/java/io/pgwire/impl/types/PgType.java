package io.pgwire.impl.types;

import java.lang.invoke.MethodType;
import org.jspecify.annotations.Nullable;

/** A type of the server, with its name in {@code pg_type}. */
record PgType(int oid, String name, Codec codec) {
  /**
   * Returns a decoder to any class, or null if no value fits it. A primitive class stands for its
   * box, and a supertype of the default class, such as Object, for the default class.
   */
  @Nullable Decoder decoder(Class<?> target, boolean binary, DateStyle style) {
    Class<?> wanted = target;
    if (target.isPrimitive()) {
      wanted = MethodType.methodType(target).wrap().returnType();
    } else if (target.isAssignableFrom(codec.javaType())) {
      wanted = codec.javaType();
    }
    return binary ? codec.decoder(wanted) : codec.textDecoder(wanted, style);
  }
}
