package io.pgwire.impl.tls;

import static java.util.stream.Collectors.toSet;

import io.pgwire.PgException;
import io.pgwire.impl.tls.TlsSettings.Verify;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertStore;
import java.security.cert.CertificateException;
import java.security.cert.CollectionCertStoreParameters;
import java.security.cert.PKIXBuilderParameters;
import java.security.cert.TrustAnchor;
import java.security.cert.X509CRL;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import javax.net.ssl.CertPathTrustManagerParameters;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/** Checks the server's chain against the root certificates, if there are any. Not its name. */
final class ServerTrust extends X509ExtendedTrustManager {
  private final @Nullable X509TrustManager validator;
  private final String source;

  private ServerTrust(@Nullable X509TrustManager validator, String source) {
    this.validator = validator;
    this.source = source;
  }

  static ServerTrust load(TlsSettings settings) throws GeneralSecurityException {
    TlsSettings.Files files = settings.files();
    if (settings.verify() == Verify.NOTHING) {
      return new ServerTrust(null, "nothing");
    } else if ("system".equals(files.rootCert())) {
      TrustManagerFactory system =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      system.init((KeyStore) null);
      return of(List.of(manager(system).getAcceptedIssuers()), files, "the JVM's trust store");
    }
    Optional<TlsFile> roots = TlsFile.find("sslrootcert", files.rootCert(), "root.crt");
    if (roots.isPresent()) {
      return of(roots.get().certificates(), files, roots.get().toString());
    }
    if (settings.verify() != Verify.CHAIN_IF_ROOTS_EXIST
        || files.crl() != null
        || files.crlDirectory() != null) {
      throw new PgException(
          "28000",
          "there is no root certificate to check the server with, since "
              + TlsFile.defaultDirectory().resolve("root.crt")
              + " does not exist; set sslrootcert to a file, or to system for the JVM's trust store");
    }
    return new ServerTrust(null, "nothing");
  }

  private static ServerTrust of(List<X509Certificate> roots, TlsSettings.Files files, String source)
      throws GeneralSecurityException {
    List<X509CRL> lists = revocationLists(files);
    // An anchor is exempt from revocation, so an intermediate must not be one beside its root.
    boolean rootsOnly = !lists.isEmpty() && roots.stream().anyMatch(ServerTrust::isSelfIssued);
    Instant now = Instant.now();
    Set<TrustAnchor> anchors =
        roots.stream()
            .filter(root -> !rootsOnly || isSelfIssued(root))
            .filter(root -> root.getNotAfter().toInstant().isAfter(now))
            .map(root -> new TrustAnchor(root, null))
            .collect(toSet());
    if (anchors.isEmpty()) {
      throw new PgException("28000", source + " has no certificate that has not expired");
    }
    PKIXBuilderParameters parameters = new PKIXBuilderParameters(anchors, null);
    parameters.setRevocationEnabled(!lists.isEmpty());
    var known = Stream.concat(roots.stream(), lists.stream()).toList();
    parameters.addCertStore(
        CertStore.getInstance("Collection", new CollectionCertStoreParameters(known)));
    TrustManagerFactory factory = TrustManagerFactory.getInstance("PKIX");
    factory.init(new CertPathTrustManagerParameters(parameters));
    return new ServerTrust(manager(factory), source);
  }

  private static boolean isSelfIssued(X509Certificate certificate) {
    return certificate.getSubjectX500Principal().equals(certificate.getIssuerX500Principal());
  }

  private static X509TrustManager manager(TrustManagerFactory factory) {
    return (X509TrustManager) factory.getTrustManagers()[0];
  }

  private static List<X509CRL> revocationLists(TlsSettings.Files files) {
    List<X509CRL> lists = new ArrayList<>();
    if (files.crl() != null || files.crlDirectory() == null) {
      TlsFile.find("sslcrl", files.crl(), "root.crl")
          .ifPresent(file -> lists.addAll(file.revocationLists()));
    }
    if (files.crlDirectory() != null) {
      TlsFile directory = TlsFile.named("sslcrldir", files.crlDirectory());
      for (Path path : hashedLists(directory)) {
        lists.addAll(new TlsFile("sslcrldir", path).revocationLists());
      }
    }
    return lists;
  }

  private static List<Path> hashedLists(TlsFile directory) {
    List<Path> paths =
        directory.attempt(
            () -> {
              try (Stream<Path> all = Files.list(directory.path())) {
                return all.filter(path -> path.toString().matches(".*\\p{XDigit}{8}\\.r\\d+"))
                    .toList();
              }
            });
    if (paths.isEmpty()) {
      throw directory.problem("it has no list named like 1a2b3c4d.r0; run openssl rehash", null);
    }
    return paths;
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    if (validator == null) {
      return;
    }
    try {
      chain[0].checkValidity(); // which the validator skips if this is itself a root
      validator.checkServerTrusted(chain, authType);
    } catch (CertificateException e) {
      throw new CertificateException(
          "the server's certificate, issued by \"%s\", is not trusted by %s: %s"
              .formatted(chain[0].getIssuerX500Principal(), source, reason(e)),
          e);
    }
  }

  private static String reason(Throwable failure) {
    Throwable cause = failure.getCause();
    return cause == null
        ? failure.getClass().getSimpleName() + ": " + failure.getMessage()
        : reason(cause);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    checkServerTrusted(chain, authType);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    checkServerTrusted(chain, authType);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    throw new CertificateException("pgwire accepts no clients");
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    checkClientTrusted(chain, authType);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    checkClientTrusted(chain, authType);
  }

  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return new X509Certificate[0];
  }
}
