package io.pgwire.impl.types;

import io.pgwire.PgCodec;
import io.pgwire.Range;
import io.pgwire.impl.codec.Codec;
import io.pgwire.impl.codec.TextCodec;
import java.util.List;

/** Picks a type for the text of an anonymous record's field, from the class that it is read as. */
final class TypeGuess {
  private static final List<String> CANDIDATES =
      List.of(
          "text bool numeric bytea uuid date time timetz timestamp timestamptz interval inet varbit"
              .split(" "));

  private TypeGuess() {}

  static PgType guess(JavaType target, TypeCatalog types) {
    for (PgCodec<?> custom : types.custom()) {
      if (custom.javaType() == target.raw()) {
        return new PgType(0, custom.typeName(), TextCodec.INSTANCE, List.of(custom));
      }
    }
    if (Wrappers.isOptional(target.raw())) {
      return guess(Wrappers.contents(target), types);
    } else if (Wrappers.hasOneComponent(target.raw())) {
      return types.builtIn("record");
    }
    for (String name : CANDIDATES) {
      PgType type = types.builtIn(name);
      if (type.decoder(target, ValueFormat.TEXT) != null) {
        return type;
      }
    }
    JavaType element = target.element();
    if (element != null) {
      PgType inner = guess(element, types);
      return inner.codec() instanceof ArrayCodec ? inner : of(new ArrayCodec(inner, ','));
    } else if (target.raw() == Range.class) {
      return of(new RangeCodec(guess(target.argument(0), types)));
    } else if (target.raw().isRecord()) {
      return types.builtIn("record");
    }
    return of(new HstoreCodec());
  }

  private static PgType of(Codec codec) {
    return new PgType(0, "unknown", codec, List.of());
  }
}
