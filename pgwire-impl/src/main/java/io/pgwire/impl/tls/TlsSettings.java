package io.pgwire.impl.tls;

import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * The TLS options, as given. Holding them loads no TLS class and reads no file.
 *
 * @param direct whether the connection opens with the handshake, which makes ALPN a must
 * @param jvmKeyStore whether a client certificate comes from the JVM's key store if no file has one
 * @param context the user's own, which stands in for all the files
 */
public record TlsSettings(
    Verify verify,
    boolean direct,
    boolean sni,
    @Nullable String minProtocol,
    @Nullable String maxProtocol,
    ClientCertificate clientCertificate,
    Files files,
    boolean jvmKeyStore,
    @Nullable SSLContext context) {

  /** What to check of the server's certificate. */
  public enum Verify {
    NOTHING,
    CHAIN_IF_ROOTS_EXIST,
    CHAIN,
    CHAIN_AND_NAME
  }

  /** The values of sslcertmode. */
  public enum ClientCertificate {
    DISABLE,
    ALLOW,
    REQUIRE
  }

  /** The options that name files, each null if unset, and the key's password. */
  public record Files(
      @Nullable String rootCert,
      @Nullable String crl,
      @Nullable String crlDirectory,
      @Nullable String cert,
      @Nullable String key,
      @Nullable String password) {
    @Override
    public String toString() {
      return "Files[password hidden]";
    }
  }
}
