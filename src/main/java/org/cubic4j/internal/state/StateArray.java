package org.cubic4j.internal.state;

import java.nio.ByteBuffer;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.zip.CRC32;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Vector;
import org.jspecify.annotations.Nullable;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.linalg.factory.Nd4j;

/**
 * The optimizer's state as the array that DL4J saves for an updater, in the network's number type: a header, the
 * {@link StoredSections}, and zeros. An array of zeros alone is no state.
 */
public final class StateArray {
    private static final int FORMAT = 2;

    private static final long MAGIC = 0x6375626963346aL;
    private static final int HEADER = 6 * Archive.PIECES;
    private static final int CHECKED_AT_ONCE = 1 << 16;

    private long magic = MAGIC;
    private int format = FORMAT;
    private int numberWidth;
    private int length;
    private int split;
    private long checksum;

    private StateArray() {}

    private void keepHeader(Archive archive) {
        magic = archive.keep(magic);
        format = archive.keep(format);
        numberWidth = archive.keep(numberWidth);
        length = archive.keep(length);
        split = archive.keep(split);
        checksum = archive.keep(checksum);
    }

    public static long sizeOf(Consumer<Sections> state) {
        return HEADER + Archive.sizeOf(archive -> StoredSections.write(state, archive));
    }

    /** Returns an array of this length, which must be at least the state's {@linkplain #sizeOf size}. */
    public static INDArray write(Consumer<Sections> state, Device device, long length) {
        if (device.bytes(length) > Integer.MAX_VALUE) {
            throw new IllegalStateException("The optimizer's state of " + (device.bytes(length) >> 20)
                    + " MiB is past the limit of 2 GiB for a model zip. Save without the updater.");
        }
        INDArray array = Nd4j.create(device.dataType(), length);
        Vector all = device.host().wrap(array);
        StateArray header = new StateArray();
        header.numberWidth = device.dataType().width();
        header.length = (int) sizeOf(state) - HEADER;
        Vector body = all.view(HEADER, header.length, 1);
        header.split = Archive.write(archive -> StoredSections.write(state, archive), body);
        header.checksum = header.checksum(body);
        Archive.write(header::keepHeader, all.view(0, HEADER, 1));
        return array;
    }

    /**
     * Reads the state, and tells whether there was any for this number type.
     *
     * @param migration turns format 1, which was one archive, into sections
     * @throws IllegalArgumentException if it is damaged, or of a newer format
     */
    public static boolean read(
            Consumer<Sections> state,
            BiConsumer<Archive, StoredSections> migration,
            Device device,
            @Nullable INDArray array) {
        if (array == null) {
            return false;
        }
        Vector all = device.host().wrap(array.reshape(array.length()));
        if (all.norm() == 0) {
            return false;
        }
        StateArray header = new StateArray();
        if (all.length() >= HEADER) {
            Archive.read(header::keepHeader, all.view(0, HEADER, 1), 0);
        }
        if (header.magic == MAGIC && header.format > FORMAT) {
            throw new IllegalArgumentException("The model's cubic4j state has format " + header.format
                    + ", but this release reads up to " + FORMAT + ". Upgrade cubic4j.");
        }
        if (header.magic != MAGIC || header.length <= 0 || header.length > all.length() - HEADER) {
            throw damaged();
        }
        if (header.numberWidth != device.dataType().width()
                && header.numberWidth
                        == Float.BYTES + Double.BYTES - device.dataType().width()) {
            return false;
        }
        Vector body = all.view(HEADER, header.length, 1);
        if (header.checksum != header.checksum(body)) {
            throw damaged();
        }
        try (StoredSections sections = new StoredSections()) {
            Archive.read(
                    header.format == 1 ? flat -> migration.accept(flat, sections) : sections::index,
                    body,
                    header.split);
            state.accept(sections);
        }
        return true;
    }

    private long checksum(Vector body) {
        CRC32 crc = new CRC32();
        ByteBuffer bytes = ByteBuffer.allocate(CHECKED_AT_ONCE * Double.BYTES);
        crc.update(bytes.putInt(format).putInt(numberWidth).putInt(split).flip());
        for (int first = 0; first < body.length(); first += CHECKED_AT_ONCE) {
            bytes.clear();
            // Copies may change a zero's sign or a NaN's payload.
            for (double entry : body.view(first, Math.min(CHECKED_AT_ONCE, body.length() - first), 1)
                    .toArray()) {
                bytes.putLong(Double.doubleToLongBits(entry + 0.0));
            }
            crc.update(bytes.flip());
        }
        return crc.getValue();
    }

    private static IllegalArgumentException damaged() {
        return new IllegalArgumentException("The model's cubic4j state is damaged. Use another checkpoint, or attach a"
                + " Cubic to this one to go on from its weights with fresh state.");
    }
}
