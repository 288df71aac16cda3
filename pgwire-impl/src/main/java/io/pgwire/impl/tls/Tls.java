package io.pgwire.impl.tls;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import io.pgwire.impl.tls.TlsSettings.ClientCertificate;
import io.pgwire.impl.tls.TlsSettings.Verify;
import io.pgwire.impl.transport.SocketTransport;
import io.pgwire.impl.transport.Transport;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SNIServerName;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.StandardConstants;
import javax.net.ssl.TrustManager;

/** TLS to one host, with the files as they were when this was made. */
public final class Tls {
  private static final String ALPN = "postgresql";

  private final TlsSettings settings;
  private final HostName host;
  private final SSLContext context;

  /**
   * Reads the certificates and keys.
   *
   * @throws PgException if a file is missing or bad
   */
  public Tls(TlsSettings settings, String host) {
    this.settings = settings;
    this.host = new HostName(host);
    this.context = settings.context() != null ? settings.context() : contextFromFiles(settings);
  }

  private static SSLContext contextFromFiles(TlsSettings settings) {
    KeyManager[] keys =
        settings.clientCertificate() == ClientCertificate.DISABLE
            ? new KeyManager[0]
            : ClientIdentity.load(settings.files()).stream().toArray(KeyManager[]::new);
    try {
      if (keys.length == 0
          && settings.jvmKeyStore()
          && settings.clientCertificate() != ClientCertificate.DISABLE) {
        keys = JvmKeyStore.keyManagers();
      }
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(keys, new TrustManager[] {ServerTrust.load(settings)}, null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new PgException("28000", "TLS could not be set up: " + e.getMessage(), e);
    }
  }

  public boolean isDirect() {
    return settings.direct();
  }

  /** Runs the handshake on a connected socket, and checks the server. */
  public Transport secure(SocketTransport socket) throws IOException {
    SSLEngine engine = newEngine();
    TlsTransport transport = new TlsTransport(socket, engine);
    try {
      transport.handshake();
    } catch (IOException e) {
      String hint = isDirect() ? " (sslnegotiation=direct needs PostgreSQL 17 with ssl=on)" : "";
      throw new SSLException("the TLS handshake failed: " + e.getMessage() + hint, e);
    }
    if (isDirect() && !ALPN.equals(engine.getApplicationProtocol())) {
      throw new SSLException("the server took direct TLS without ALPN; is it PostgreSQL?");
    }
    if (settings.verify() == Verify.CHAIN_AND_NAME) {
      host.verify((X509Certificate) engine.getSession().getPeerCertificates()[0]);
    }
    if (settings.clientCertificate() == ClientCertificate.REQUIRE
        && engine.getSession().getLocalCertificates() == null) {
      throw new SSLException(
          "sslcertmode is require, but the server asked for no certificate, or sslcert has none");
    }
    return transport;
  }

  private SSLEngine newEngine() {
    SSLEngine engine = context.createSSLEngine(); // given no host, it adds no SNI of its own
    engine.setUseClientMode(true);
    SSLParameters parameters = engine.getSSLParameters();
    parameters.setProtocols(withinBounds(parameters.getProtocols()));
    parameters.setApplicationProtocols(new String[] {ALPN});
    if (settings.sni() && !host.isAddress()) {
      // SNIHostName would refuse the underscores that container names often have.
      byte[] name = host.name().getBytes(UTF_8);
      parameters.setServerNames(
          List.of(new SNIServerName(StandardConstants.SNI_HOST_NAME, name) {}));
    }
    engine.setSSLParameters(parameters);
    return engine;
  }

  /** The names of the versions sort as the versions do. */
  private String[] withinBounds(String[] enabled) {
    String min = settings.minProtocol();
    String max = settings.maxProtocol();
    String[] allowed =
        Arrays.stream(enabled)
            .filter(version -> min == null || version.compareToIgnoreCase(min) >= 0)
            .filter(version -> max == null || version.compareToIgnoreCase(max) <= 0)
            .toArray(String[]::new);
    if (allowed.length == 0) {
      throw new PgException(
          "28000",
          "ssl_min_protocol_version and ssl_max_protocol_version leave none of the enabled "
              + Arrays.toString(enabled));
    }
    return allowed;
  }
}
