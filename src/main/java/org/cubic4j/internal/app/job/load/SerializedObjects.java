package org.cubic4j.internal.app.job.load;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InvalidClassException;
import java.io.ObjectInputStream;
import java.io.ObjectStreamClass;
import java.io.ObjectStreamConstants;
import java.nio.ByteBuffer;

/** Names what Java's serialization stored, without loading its class. */
final class SerializedObjects {
    private SerializedObjects() {}

    static boolean isOne(byte[] bytes) {
        return bytes.length >= Short.BYTES && ByteBuffer.wrap(bytes).getShort() == ObjectStreamConstants.STREAM_MAGIC;
    }

    static String className(byte[] bytes) throws IOException {
        try (ObjectInputStream in = new StoppingAtTheFirstClass(new ByteArrayInputStream(bytes))) {
            // Only null and a string come without a class.
            return in.readObject() == null ? "null" : String.class.getName();
        } catch (InvalidClassException e) {
            return String.valueOf(e.classname);
        } catch (ClassNotFoundException e) {
            throw new IOException(e);
        }
    }

    private static final class StoppingAtTheFirstClass extends ObjectInputStream {
        StoppingAtTheFirstClass(InputStream in) throws IOException {
            super(in);
        }

        @Override
        protected Class<?> resolveClass(ObjectStreamClass description) throws InvalidClassException {
            throw new InvalidClassException(description.getName(), "not loaded");
        }

        @Override
        protected Class<?> resolveProxyClass(String[] interfaces) throws InvalidClassException {
            throw new InvalidClassException(String.join(" & ", interfaces), "not loaded");
        }
    }
}
