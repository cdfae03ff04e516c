<!-- The command line's logging: warnings only, which also hides ND4J's start-up banner. -->
<configuration>
  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%level %logger{0}: %msg%n</pattern>
    </encoder>
  </appender>
  <!-- Advises an AVX build of ND4J, which gains nothing on the ops used here. -->
  <logger name="org.nd4j.linalg.cpu.nativecpu.CpuNDArrayFactory" level="ERROR"/>
  <!-- Spark's warnings about Hadoop's native library and the host's name. -->
  <logger name="org.apache.hadoop.util.NativeCodeLoader" level="ERROR"/>
  <logger name="org.apache.spark.util.Utils" level="ERROR"/>
  <root level="WARN">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
