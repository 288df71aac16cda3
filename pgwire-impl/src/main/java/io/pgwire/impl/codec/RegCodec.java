package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/**
 * regclass, regtype and their kin. The binary form is the OID and only the text has the name, so
 * they are read as text. They take a name or an OID.
 */
enum RegCodec implements Codec {
  INSTANCE;

  @Override
  public boolean readsBinary() {
    return false;
  }

  @Override
  public void encode(Object value, Buffer out) {
    IntegerCodec.OID.encode(value, out);
  }

  @Override
  public String format(Object value) {
    return IntegerCodec.OID.format(value);
  }

  /** Serves a value that comes in binary anyway, in an anonymous record or from a binary cursor. */
  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    return IntegerCodec.OID.decoder(target);
  }

  @Override
  public @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    return target == String.class ? TextCodec.INSTANCE : null;
  }
}
