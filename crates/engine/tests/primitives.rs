//! The stand-ins that keep the wasm small do what the standard library does.

use std::collections::HashMap;

use forefetch_engine::id::{Id, IdMap};
use forefetch_engine::stored::{decode, encode};
use proptest::collection::vec;
use proptest::prelude::*;

proptest! {
    #[test]
    fn an_id_map_holds_what_a_hash_map_does(steps in vec((0..8u8, 0..48u64, any::<u32>()), 0..300)) {
        let (mut ours, mut theirs) = (IdMap::default(), HashMap::new());
        // Few different low bits, so that ids collide and runs wrap round the end of the table.
        let id = |key: u64| Id(key << 8 | (255 - key % 5));
        for (step, key, value) in steps {
            match step {
                0..4 => prop_assert_eq!(ours.insert(id(key), value), theirs.insert(id(key), value)),
                4..7 => prop_assert_eq!(ours.remove(&id(key)), theirs.remove(&id(key))),
                _ => {
                    ours.retain(|_, held| *held % 7 != value % 7);
                    theirs.retain(|_, held| *held % 7 != value % 7);
                }
            }
            prop_assert_eq!(ours.len(), theirs.len());
            prop_assert!((0..48).all(|key| ours.get(&id(key)) == theirs.get(&id(key))));
        }
        let reloaded: IdMap<u32> = decode(&encode(&ours)).unwrap();
        prop_assert!(reloaded.iter().eq(ours.iter()));
    }
}
