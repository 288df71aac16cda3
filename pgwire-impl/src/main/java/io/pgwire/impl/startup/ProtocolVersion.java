package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.MAX_PROTOCOL_VERSION;
import static io.pgwire.config.OptionTable.MIN_PROTOCOL_VERSION;

import io.pgwire.PgException;
import io.pgwire.impl.protocol.BackendMessage.BackendKeyData;
import io.pgwire.impl.protocol.BackendMessage.NegotiateProtocolVersion;
import io.pgwire.impl.protocol.ProtocolException;

/** The protocol version of one login: the newest that the user allows, until the server objects. */
final class ProtocolVersion {
  private static final int V3_0 = 3 << 16;

  /** There is no 3.1. All that 3.2 changes is that cancel keys may be longer. */
  private static final int V3_2 = V3_0 + 2;

  private final int oldest;
  private int number;
  private boolean settled;

  ProtocolVersion(LoginOptions options) {
    oldest = options.get(MIN_PROTOCOL_VERSION).equals("3.2") ? V3_2 : V3_0;
    number = options.get(MAX_PROTOCOL_VERSION).equals("3.2") ? V3_2 : V3_0;
  }

  int number() {
    return number;
  }

  /** The offer holds a whole version number, though the manual calls it the minor version. */
  void lowerTo(NegotiateProtocolVersion offer) {
    if (settled) {
      throw ProtocolException.unexpected(offer, "after authentication began");
    }
    if (!offer.unknownOptions().isEmpty()) {
      throw new ProtocolException("the server refused protocol options that pgwire did not send");
    }
    if (number != V3_2 || offer.version() != V3_0) {
      throw new ProtocolException(
          "the server offered protocol %s in place of %s"
              .formatted(text(offer.version()), text(number)));
    }
    if (offer.version() < oldest) {
      throw new PgException(
          "08004",
          "the server speaks only protocol 3.0; lower min_protocol_version, or use PostgreSQL 18");
    }
    number = offer.version();
  }

  /** Ends the time in which the server may negotiate. */
  void settle() {
    settled = true;
  }

  BackendKeyData checked(BackendKeyData key) {
    if (number == V3_0 && key.secret().length != 4) {
      throw new ProtocolException("the cancel key is not the 4 bytes that protocol 3.0 prescribes");
    }
    return key;
  }

  private static String text(int version) {
    return (version >>> 16) + "." + (version & 0xffff);
  }
}
