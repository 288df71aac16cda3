package io.pgwire.impl.tls;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.impl.transport.IpLiteral;
import java.io.IOException;
import java.net.InetAddress;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.jspecify.annotations.Nullable;

/** A host as the user wrote it, matched against certificates by libpq's rules. */
final class HostName {
  private static final int DNS_NAME = 2;
  private static final int IP_ADDRESS = 7;
  private static final String COMMON_NAME = "2.5.4.3";
  private static final int BMP_STRING = 0x1e;

  private final String name;
  private final @Nullable InetAddress address;

  HostName(String host) {
    name = host.endsWith(".") ? host.substring(0, host.length() - 1) : host;
    address = IpLiteral.parse(name);
  }

  /** Returns the host without a trailing dot. */
  String name() {
    return name;
  }

  boolean isAddress() {
    return address != null;
  }

  /** The common name counts only if there is no alternative name of the host's own kind. */
  void verify(X509Certificate certificate) throws IOException {
    List<String> names = alternativeNames(certificate, DNS_NAME);
    List<String> addresses = alternativeNames(certificate, IP_ADDRESS);
    if ((isAddress() ? addresses : names).isEmpty()) {
      commonName(certificate).ifPresent(names::add);
    }
    if (names.stream().noneMatch(this::matchesName)
        && addresses.stream().noneMatch(this::matchesAddress)) {
      names.addAll(addresses);
      throw new SSLPeerUnverifiedException(
          "the server's certificate is for %s, not for \"%s\" (sslmode=verify-full)"
              .formatted(names, name));
    }
  }

  private boolean matchesName(String pattern) {
    if (pattern.startsWith("*.") && !isAddress()) {
      int dot = name.indexOf('.');
      return dot > 0 && equalInAscii(name.substring(dot), pattern.substring(1));
    }
    return equalInAscii(name, pattern);
  }

  /** Unicode's case rules would equate different names, such as those with i and dotless i. */
  private static boolean equalInAscii(String a, String b) {
    return a.equals(b) || (a.equalsIgnoreCase(b) && (a + b).chars().allMatch(c -> c < 128));
  }

  private boolean matchesAddress(String text) {
    return address != null && address.equals(IpLiteral.parse(text));
  }

  private static List<String> alternativeNames(X509Certificate certificate, int kind)
      throws IOException {
    try {
      Collection<List<?>> all = certificate.getSubjectAlternativeNames();
      List<String> names = new ArrayList<>();
      for (List<?> name : all == null ? List.<List<?>>of() : all) {
        if (name.get(0) instanceof Integer type && type == kind) {
          names.add(String.valueOf(name.get(1)));
        }
      }
      return names;
    } catch (CertificateParsingException e) {
      throw new IOException("the names in the server's certificate are malformed", e);
    }
  }

  private static Optional<String> commonName(X509Certificate certificate) throws IOException {
    for (Der part : Der.parse(certificate.getSubjectX500Principal().getEncoded()).children()) {
      for (Der attribute : part.children()) {
        if (attribute.child(0).oid().equals(COMMON_NAME)) {
          Der value = attribute.child(1);
          return Optional.of(
              new String(value.content(), value.tag() == BMP_STRING ? UTF_16BE : UTF_8));
        }
      }
    }
    return Optional.empty();
  }
}
