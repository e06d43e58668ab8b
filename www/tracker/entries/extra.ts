/*! No page loads this file. It is here so that a script which copies it by name keeps working. */

export {};
