package io.pgwire.impl.codec;

import io.pgwire.impl.protocol.Buffer;
import org.jspecify.annotations.Nullable;

/**
 * xml: the text. It is bound as text, because in binary the server decodes the bytes as the
 * document's own declaration says, which would garble a String that declares anything but UTF-8.
 */
enum XmlCodec implements Codec {
  INSTANCE;

  @Override
  public void encode(Object value, Buffer out) {
    throw ValueException.expected("a String of XML");
  }

  @Override
  public @Nullable Decoder decoder(Class<?> target) {
    return target == String.class ? TextCodec.INSTANCE : null;
  }
}
