package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.CHANNEL_BINDING;
import static io.pgwire.config.OptionTable.REQUIRE_AUTH;

import io.pgwire.PgException;
import java.io.IOException;
import java.security.AlgorithmParameters;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.cert.X509Certificate;
import java.security.spec.PSSParameterSpec;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What {@code require_auth} and {@code channel_binding} let a server ask for. A method is admitted
 * before its credential is so much as fetched. Methods go by their names in {@code require_auth}.
 */
final class AuthPolicy {
  /** The arguments of a {@link Scram} exchange. */
  @SuppressWarnings("ArrayRecordComponent") // never compared
  record ScramChoice(String mechanism, byte[] binding) {}

  private static final byte[] UNBOUND = {};

  private final @Nullable List<String> methods;
  private final String binding;
  private final @Nullable X509Certificate certificate;

  AuthPolicy(LoginOptions options, @Nullable X509Certificate certificate) {
    this.methods = options.find(REQUIRE_AUTH);
    this.binding = options.get(CHANNEL_BINDING);
    this.certificate = certificate;
  }

  boolean allows(String method) {
    if (methods == null) {
      return true;
    }
    return methods.getFirst().startsWith("!")
        ? !methods.contains("!" + method)
        : methods.contains(method);
  }

  /** Admits a method that cannot bind to the channel, or throws. */
  void admit(String method) {
    requireAllowed(method);
    withoutBinding("the server " + demand(method) + "; use scram-sha-256 in pg_hba.conf");
  }

  /** Admits SCRAM, bound to the channel wherever that is possible, or throws. */
  ScramChoice admitScram(boolean plusOffered) {
    requireAllowed("scram-sha-256");
    if (binding.equals("disable")) {
      return new ScramChoice(Scram.MECHANISM, UNBOUND);
    }
    if (certificate == null) {
      withoutBinding("the connection has no TLS; use TCP and sslmode=require");
      if (plusOffered) {
        throw refusal(
            "the server offers SCRAM-SHA-256-PLUS without TLS, so something in between has removed"
                + " it; if that is your own tunnel, set channel_binding=disable");
      }
      return new ScramChoice(Scram.MECHANISM, UNBOUND);
    }
    byte[] hash = hash(certificate);
    if (hash.length == 0) {
      withoutBinding(
          "the server's certificate is signed with %s, which has no digest to bind to"
              .formatted(certificate.getSigAlgName()));
    } else if (plusOffered) {
      return new ScramChoice(Scram.MECHANISM_PLUS, hash);
    } else {
      withoutBinding("the server does not offer SCRAM-SHA-256-PLUS");
    }
    return new ScramChoice(Scram.MECHANISM, hash);
  }

  private void requireAllowed(String method) {
    if (methods != null && !allows(method)) {
      throw refusal(
          "the server %s, which require_auth=%s forbids"
              .formatted(demand(method), String.join(",", methods)));
    }
  }

  private void withoutBinding(String reason) {
    if (binding.equals("require")) {
      throw refusal("channel_binding=require cannot be met: " + reason);
    }
  }

  private static String demand(String method) {
    return method.equals("none")
        ? "skips authentication"
        : "asks for authentication by \"" + method + "\"";
  }

  /** RFC 5929's tls-server-end-point, which is undefined for a signature such as Ed25519. */
  private static byte[] hash(X509Certificate certificate) {
    try {
      String digest = signatureDigest(certificate);
      boolean weak = digest.matches("MD5|SHA-?1");
      return MessageDigest.getInstance(weak ? "SHA-256" : digest).digest(certificate.getEncoded());
    } catch (GeneralSecurityException | IOException e) {
      return UNBOUND;
    }
  }

  /** Most signatures have names such as SHA256withRSA, but PSS has its digest as a parameter. */
  private static String signatureDigest(X509Certificate certificate)
      throws GeneralSecurityException, IOException {
    String name = certificate.getSigAlgName();
    if (!name.equals("RSASSA-PSS")) {
      return name.replaceFirst("(?i)with.*", "").replaceFirst("^SHA(?=\\d{3})", "SHA-");
    }
    AlgorithmParameters parameters = AlgorithmParameters.getInstance(name);
    parameters.init(Objects.requireNonNullElse(certificate.getSigAlgParams(), new byte[0]));
    return parameters.getParameterSpec(PSSParameterSpec.class).getDigestAlgorithm();
  }

  private static PgException refusal(String reason) {
    return new PgException("28000", reason);
  }
}
