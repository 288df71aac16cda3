package io.pgwire.impl.tls;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;

/** The client certificates that the {@code javax.net.ssl.keyStore} properties name. */
final class JvmKeyStore {
  private JvmKeyStore() {}

  /** The JDK reads these properties only for its default context, whose trust we may not want. */
  static KeyManager[] keyManagers() throws GeneralSecurityException {
    String file = System.getProperty("javax.net.ssl.keyStore", "");
    if (file.isEmpty()) {
      return new KeyManager[0];
    }
    char[] password = System.getProperty("javax.net.ssl.keyStorePassword", "").toCharArray();
    KeyStore store =
        KeyStore.getInstance(
            System.getProperty("javax.net.ssl.keyStoreType", KeyStore.getDefaultType()));
    try (InputStream in = file.equals("NONE") ? null : Files.newInputStream(Path.of(file))) {
      store.load(in, password);
    } catch (IOException e) {
      throw new GeneralSecurityException("javax.net.ssl.keyStore cannot be read: " + e, e);
    }
    KeyManagerFactory factory =
        KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    factory.init(store, password);
    return factory.getKeyManagers();
  }
}
