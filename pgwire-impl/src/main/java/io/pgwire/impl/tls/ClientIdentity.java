package io.pgwire.impl.tls;

import io.pgwire.impl.tls.TlsFile.Block;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.Principal;
import java.security.PrivateKey;
import java.security.UnrecoverableKeyException;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedKeyManager;
import org.jspecify.annotations.Nullable;

/** The client's certificate and key. As in libpq, they are offered whatever issuers are asked. */
final class ClientIdentity extends X509ExtendedKeyManager {
  private static final String ALIAS = "client";

  private final PrivateKey key;
  private final List<X509Certificate> chain;

  private ClientIdentity(PrivateKey key, List<X509Certificate> chain) {
    this.key = key;
    this.chain = chain;
  }

  /** Reads sslcert and sslkey. One file may hold both, as PEM or as PKCS#12. */
  static Optional<ClientIdentity> load(TlsSettings.Files files) {
    Optional<TlsFile> certFile = TlsFile.find("sslcert", files.cert(), "postgresql.crt");
    if (certFile.isEmpty() && files.key() == null) {
      return Optional.empty();
    }
    TlsFile keyFile =
        TlsFile.find("sslkey", files.key(), "postgresql.key")
            .or(() -> TlsFile.find("sslkey", null, "postgresql.pk8")) // pgjdbc's default
            .orElseGet(certFile::orElseThrow);
    Block block = keyFile.blocks("PRIVATE KEY").getFirst();
    if (keyFile.attempt(() -> isPkcs12(block))) {
      return Optional.of(keyFile.attempt(() -> fromPkcs12(block.der(), files.password())));
    }
    List<X509Certificate> chain =
        certFile.orElseThrow(() -> keyFile.problem("sslcert is not set", null)).certificates();
    PrivateKey key =
        keyFile.attempt(
            () -> PrivateKeys.read(block, files.password(), chain.getFirst().getPublicKey()));
    return Optional.of(new ClientIdentity(key, chain));
  }

  /** PKCS#12 starts with version 3, which no key format has. Only it may use BER's open length. */
  private static boolean isPkcs12(Block block) throws IOException {
    if (!block.label().isEmpty()) {
      return false;
    }
    if (block.der()[1] == (byte) 0x80) {
      return true;
    }
    Der first = Der.parse(block.der()).child(0);
    return first.tag() == Der.INTEGER && first.intValue() == 3;
  }

  private static ClientIdentity fromPkcs12(byte[] bytes, @Nullable String password)
      throws IOException, GeneralSecurityException {
    char[] secret = Objects.requireNonNullElse(password, "").toCharArray();
    KeyStore store = KeyStore.getInstance("PKCS12");
    try {
      store.load(new ByteArrayInputStream(bytes), secret);
    } catch (IOException e) {
      throw e.getCause() instanceof UnrecoverableKeyException
          ? KeyEncryption.badPassword(password, e)
          : e;
    }
    for (String alias : Collections.list(store.aliases())) {
      if (store.getKey(alias, secret) instanceof PrivateKey key
          && store.getCertificateChain(alias) != null) {
        return new ClientIdentity(
            key,
            Arrays.stream(store.getCertificateChain(alias))
                .map(X509Certificate.class::cast)
                .toList());
      }
    }
    throw new IOException("it is PKCS#12, but holds no key with a certificate");
  }

  @Override
  public @Nullable String chooseEngineClientAlias(
      String[] keyTypes, Principal @Nullable [] issuers, @Nullable SSLEngine engine) {
    return List.of(keyTypes).contains(key.getAlgorithm()) ? ALIAS : null;
  }

  @Override
  public @Nullable String chooseClientAlias(
      String[] keyTypes, Principal @Nullable [] issuers, @Nullable Socket socket) {
    return chooseEngineClientAlias(keyTypes, issuers, null);
  }

  @Override
  public String[] getClientAliases(String keyType, Principal @Nullable [] issuers) {
    return new String[] {ALIAS};
  }

  @Override
  public X509Certificate[] getCertificateChain(String alias) {
    return chain.toArray(X509Certificate[]::new);
  }

  @Override
  public PrivateKey getPrivateKey(String alias) {
    return key;
  }

  @Override
  public String[] getServerAliases(String keyType, Principal @Nullable [] issuers) {
    return new String[0];
  }

  @Override
  public @Nullable String chooseServerAlias(
      String keyType, Principal @Nullable [] issuers, @Nullable Socket socket) {
    return null;
  }
}
