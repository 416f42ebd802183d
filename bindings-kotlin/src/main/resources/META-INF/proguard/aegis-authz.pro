# JNA finds fields, callbacks and native methods by their names.
-keep class com.sun.jna.** { *; }
-keep class aegis.authz.** { *; }
-dontwarn java.awt.**
