package io.pgwire.impl.transport;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads numeric addresses, and never asks a name server. */
public final class IpLiteral {
  private static final Pattern IPV4 =
      Pattern.compile("((25[0-5]|2[0-4]\\d|[01]?\\d?\\d)(\\.(?!$)|$)){4}");

  private IpLiteral() {}

  /** Returns the address, or null if the text is not one. */
  @SuppressWarnings("AddressSelection") // a literal has one address
  public static @Nullable InetAddress parse(String text) {
    try {
      if (text.contains(":")) {
        return InetAddress.getByName("[" + text + "]");
      }
      return IPV4.matcher(text).matches() ? InetAddress.getByName(text) : null;
    } catch (UnknownHostException e) {
      return null;
    }
  }
}
