package io.pgwire.impl.startup;

import io.pgwire.PgException;
import io.pgwire.impl.transport.TlsSettings;
import io.pgwire.impl.transport.TlsSettings.ClientCertificate;
import io.pgwire.impl.transport.TlsSettings.Verify;
import java.io.IOException;
import java.util.List;
import java.util.Locale;

/** What the ssl options ask for: when to use TLS, and how. */
record TlsPolicy(Use use, TlsSettings settings) {
  enum Use {
    NEVER,
    SECOND,
    FIRST,
    ALWAYS
  }

  static TlsPolicy of(Options options) {
    String mode = options.required("sslmode");
    var certificate =
        ClientCertificate.valueOf(options.required("sslcertmode").toUpperCase(Locale.ROOT));
    if (options.sslContext().isPresent()) {
      refuseWhatAContextIgnores(options, certificate);
    }
    Use use =
        switch (mode) {
          case "disable" -> Use.NEVER;
          case "allow" -> Use.SECOND;
          case "prefer" -> Use.FIRST;
          default -> Use.ALWAYS;
        };
    return new TlsPolicy(
        certificate == ClientCertificate.REQUIRE ? Use.ALWAYS : use,
        new TlsSettings(
            switch (mode) {
              case "verify-full" -> Verify.CHAIN_AND_NAME;
              case "verify-ca" -> Verify.CHAIN;
              default -> Verify.CHAIN_IF_ROOTS_EXIST;
            },
            options.required("sslnegotiation").equals("direct"),
            options.flag("sslsni"),
            options.text("ssl_min_protocol_version"),
            options.text("ssl_max_protocol_version"),
            certificate,
            new TlsSettings.Files(
                options.text("sslrootcert"),
                options.text("sslcrl"),
                options.text("sslcrldir"),
                options.text("sslcert"),
                options.text("sslkey"),
                options.text("sslpassword")),
            options.sslContext().orElse(null)));
  }

  private static void refuseWhatAContextIgnores(Options options, ClientCertificate certificate) {
    for (String name : List.of("sslrootcert", "sslcrl", "sslcrldir", "sslcert", "sslkey")) {
      if (options.text(name) != null) {
        throw conflict(name);
      }
    }
    if (certificate == ClientCertificate.DISABLE) {
      throw conflict("sslcertmode=disable");
    }
  }

  private static PgException conflict(String option) {
    return new PgException(
        "22023", option + " would have no effect beside an SSLContext; remove one of the two");
  }

  /** As in libpq, a Unix socket is never encrypted. */
  Use useAt(Endpoint endpoint) throws IOException {
    if (!endpoint.isUnixSocket()) {
      return use;
    }
    if (settings.clientCertificate() == ClientCertificate.REQUIRE) {
      throw new IOException("sslcertmode is require, but a Unix socket has no TLS");
    }
    return Use.NEVER;
  }
}
