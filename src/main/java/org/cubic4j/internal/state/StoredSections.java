package org.cubic4j.internal.state;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import org.cubic4j.internal.compute.Device;
import org.cubic4j.internal.compute.Vector;

/** Sections as they lie in one archive: each is an archive of its own, listed with its name and version. */
public final class StoredSections implements Sections, AutoCloseable {
    private final Map<String, Stored> byName = new HashMap<>();

    private record Stored(int version, Vector data, int split) {}

    /** Counts or writes all the sections of a state. */
    static void write(Consumer<Sections> state, Archive archive) {
        state.accept((name, version, content) -> {
            archive.keep(name);
            archive.keep(version);
            int length = archive.keep(Math.toIntExact(Archive.sizeOf(content)));
            archive.keep(archive.next(length)
                    .map(data -> Archive.write(content, data))
                    .orElse(0));
        });
        archive.keep("");
    }

    /** Finds the sections that {@link #write} left. They stay in the archive's memory. */
    void index(Archive archive) {
        for (String name = archive.keep(""); !name.isEmpty(); name = archive.keep("")) {
            int version = archive.keep(0);
            Vector data = archive.next(archive.keep(0)).orElseThrow();
            byName.put(name, new Stored(version, data, archive.keep(0)));
        }
    }

    /** Adds a section that a migration has made. */
    public void add(String name, int version, Device device, Consumer<Archive> content) {
        Vector data = device.vector(Math.toIntExact(Archive.sizeOf(content)));
        byName.put(name, new Stored(version, data, Archive.write(content, data)));
    }

    @Override
    public void keep(String name, int version, Consumer<Archive> content) {
        Stored stored = byName.get(name);
        if (stored == null) {
            return;
        }
        if (stored.version != version) {
            throw new IllegalArgumentException("The section '" + name + "' of the model's cubic4j state has version "
                    + stored.version + ", but this release reads " + version + ". Upgrade cubic4j.");
        }
        Archive.read(content, stored.data, stored.split);
    }

    @Override
    public void close() {
        byName.values().forEach(stored -> stored.data.close());
    }
}
